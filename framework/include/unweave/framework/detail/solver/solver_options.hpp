#pragma once

#include "unweave/framework/solver/solver.hpp"

namespace unweave {

/// Throws an InputError that names the first option out of its range.
void validate(SolverOptions options);

/// The error tolerance that is in force, set or not.
double error_tolerance_of(const SolverOptions& options);

/// The memory budget that is in force on this process, in bytes.
double memory_budget_of(const SolverOptions& options);

/// The options after those in the table. Throws an InputError for an unknown key or a bad value.
SolverOptions with_options(SolverOptions options, const Setting& table);

}  // namespace unweave

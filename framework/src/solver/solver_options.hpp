#pragma once

#include "unweave/framework/solver/solver.hpp"

namespace unweave {

/// Throws an InputError that names the first option out of its range.
void validate(SolverOptions options);

/// The error tolerance that is in force, set or not.
double error_tolerance_of(const SolverOptions& options);

}  // namespace unweave

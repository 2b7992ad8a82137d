#pragma once

#include "unweave/framework/solver/solver.hpp"

namespace unweave {

/// Throws an InputError that names the first option out of its range.
void validate(SolverOptions options);

}  // namespace unweave

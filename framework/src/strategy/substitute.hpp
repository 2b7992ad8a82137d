#pragma once

#include "unweave/framework/strategy/inner_solver.hpp"

namespace unweave {

/// What stands in for the solver on this back end, with the same options. Null if nothing does.
InnerSolverPtr substitute_for(const InnerSolver& solver, const Backend& backend);

}  // namespace unweave

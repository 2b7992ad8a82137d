#pragma once

#include "framework/src/krylov/iteration.hpp"
#include "framework/src/solver/scaled_problem.hpp"
#include "unweave/framework/solver/solver.hpp"

namespace unweave {

/// Improves x until its recomputed residual meets the tolerance, or there is a reason to give up.
/// The method's own estimate only ends a run; whenever the true residual disagrees, it restarts.
/// A run that makes x worse is discarded.
///
/// The weights must give b the norm 1. On entry and on return, r is the weighted residual of x and
/// `report.residual` its norm. Also sets the report's reason, iterations, fields and history.
void iterate(ScaledProblem& problem, Iteration& method, const SolverOptions& options, ConstSpan b,
             Vector& x, Span r, Report& report);

}  // namespace unweave

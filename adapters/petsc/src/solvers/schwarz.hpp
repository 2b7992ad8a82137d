// Restricted additive Schwarz. With R the restriction to a process's unknowns and their neighbours,
// and Q that to its own alone,
//
//   inv(A) ~ sum over the processes of Q' Q R' M R,
//
// where M is a native solver for R A R'. An application costs one exchange with the neighbours. The
// result is not symmetric.
#pragma once

#include "unweave/framework/strategy/inner_solver.hpp"

namespace unweave::petsc {

OperatorPtr restricted_schwarz(const InnerSolver& solver, const Pivot& pivot, Notes& notes);

}  // namespace unweave::petsc

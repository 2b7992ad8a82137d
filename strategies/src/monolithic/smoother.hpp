#pragma once

#include "strategies/src/monolithic/level.hpp"
#include "unweave/strategies/multigrid/monolithic.hpp"

namespace unweave::monolithic_multigrid {

/// An incomplete factorisation of all fields, in a banded order in which each constraint waits for
/// the unknowns that give it a pivot (ur Rehman, Vuik and Segal, "A comparison of preconditioners
/// for incompressible Navier-Stokes solvers", 2008).
OperatorPtr smoother_for(const Level& level, const MonolithicOptions& options);

}  // namespace unweave::monolithic_multigrid

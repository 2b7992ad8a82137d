// The probes of a solve. Each returns the iterations that it took.
#pragma once

#include "framework/src/solver/prepared_system.hpp"
#include "framework/src/solver/supervisor.hpp"

namespace unweave {

/// Settles the state of `prepared.slow_modes`, unless the supervisor ends it. The solve has taken
/// `iterations`, and has the weighted residual r.
int probe_slow_modes(PreparedSystem& prepared, const SolverOptions& options, Supervisor& supervisor,
                     int iterations, ConstSpan r);

/// For a solve that has stalled: looks for null vectors, of the transpose too. It gives up soon if
/// the preconditioner is merely weak. The solve may be in the middle of a run.
int search_null_space(PreparedSystem& prepared, const SolverOptions& options,
                      Supervisor& supervisor);

}  // namespace unweave

#pragma once

#include "framework/src/solver/prepared_system.hpp"
#include "framework/src/solver/supervisor.hpp"

namespace unweave {

/// Where a solve starts. An iterate that another attempt gave up on is never accepted as it is.
enum class Start { guess, abandoned };

/// Improves x until its recomputed residual and its estimated error meet their tolerances, or there
/// is a reason to give up. If b turns out to be inconsistent, it solves for the part that is not.
///
/// The weights must give b the norm 1. On entry and on return, r is the weighted residual of x and
/// `report.residual` its norm. It fills in all of the report but the times, and adds to its notes.
void iterate(PreparedSystem& prepared, const SolverOptions& options, Supervisor& supervisor,
             ConstSpan b, Vector& x, Span r, Start start, Report& report);

}  // namespace unweave

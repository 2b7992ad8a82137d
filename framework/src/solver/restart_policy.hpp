// Whether to restart a Krylov method, as pure functions of how its last run went.
#pragma once

#include <cmath>
#include <optional>

#include "framework/src/solver/supervisor.hpp"
#include "unweave/framework/detail/krylov/iteration.hpp"
#include "unweave/framework/solver/report.hpp"

namespace unweave {

/// A run that has left the recomputed residual above its goal.
struct Run {
  Ending ending;
  Stop stop;
  double before;  ///< The recomputed residuals.
  double after;

  /// One that claimed its target must have gained a tenth to be believed again. For any other, the
  /// trial decides whether its gain is worth the work.
  bool has_gained() const { return after <= (stop == Stop::target ? 0.9 : 0.999) * before; }
};

/// The reason that ends a solve whatever the residual is.
inline std::optional<Reason> overriding_reason(const Run& run) {
  if (run.stop == Stop::monitor) return Reason::interrupted;
  if (run.stop == Stop::too_slow) return Reason::too_slow;
  if (run.ending == Ending::not_finite || !std::isfinite(run.after)) return Reason::not_finite;
  if (run.stop == Stop::limit) return Reason::max_iterations;
  return std::nullopt;
}

/// Whether a reason comes from outside, and so says nothing of the system.
inline bool is_imposed(Reason reason) {
  return reason == Reason::interrupted || reason == Reason::too_slow ||
         reason == Reason::max_iterations;
}

/// Whether it only ran out of room for its basis.
inline bool is_routine(const Run& run) {
  return run.ending == Ending::restart && run.stop == Stop::none && run.has_gained();
}

/// After any other run: why a restart would be in vain, if it would.
inline std::optional<Reason> reason_not_to_restart(const Run& run, bool is_at_floor) {
  if (is_at_floor || run.stop == Stop::stall) return Reason::stagnation;
  if (run.ending == Ending::indefinite) return Reason::indefinite;
  if (run.has_gained()) return std::nullopt;
  return run.ending == Ending::breakdown ? Reason::breakdown : Reason::stagnation;
}

}  // namespace unweave

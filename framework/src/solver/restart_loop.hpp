#pragma once

#include <optional>

#include "framework/src/solver/reported_progress.hpp"

namespace unweave {

/// Improves x for one right-hand side, by runs of the Krylov method. The method's own estimate only
/// ends a run; whenever the true residual disagrees, it restarts. A run that makes x worse is
/// discarded. Between calls, r is the weighted residual of x and `report.residual` its norm.
class RestartLoop {
 public:
  RestartLoop(PreparedSystem& prepared, ReportedProgress& progress, Report& report, ConstSpan b,
              Vector& x, Span r)
      : prepared_(prepared), progress_(progress), report_(report), b_(b), x_(x), r_(r) {}

  /// The same for A d = defect from d = 0, in the same r. It has a rounding floor of its own.
  RestartLoop for_correction(ConstSpan defect, Vector& d) const;

  ConstSpan b() const { return b_; }
  Vector& x() { return x_; }
  ConstSpan r() const { return r_; }
  Span scratch();

  /// Goes on with another right-hand side.
  void replace(ConstSpan b);

  /// Brings r up to date, after a change of x.
  void recompute();

  /// Restarts until the residual is within `goal`. Returns why not, if it gives up.
  std::optional<Reason> reach(double goal);

  /// The same, but it stagnates at the floor without trying to get below.
  std::optional<Reason> approach(double goal);

  /// Whether the residual was last found to be down to rounding.
  bool is_at_floor() const { return is_at_floor_; }

  /// From now on, keeps the largest error that went with a residual of norm 1 in a run of GMRES.
  void measure_amplification() { amplification_.assign(prepared_.system.field_count(), {}); }
  const FieldNorms& amplification() const { return amplification_; }

  /// Sets x right along the nearly null vectors. Returns whether there are any.
  bool deflate();

 private:
  void measure_floor();
  void record_amplification();

  PreparedSystem& prepared_;
  ReportedProgress& progress_;
  Report& report_;
  ConstSpan b_;
  Vector& x_;
  Span r_;
  Vector next_;
  FieldNorms amplification_;  // Empty unless it is measured.
  double floor_ = 0;
  bool is_at_floor_ = false;
};

}  // namespace unweave

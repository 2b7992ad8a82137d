// The second half of a solve: from an iterate with a small residual, on until each field's
// estimated error is small too.
//
// Where that takes a smaller residual than rounding allows, it goes on by iterative refinement. The
// residual of A d = b - A x has a floor of its own, far lower. So each d is solved for as exactly
// as the slow modes demand, and the last ones measure what rounding leaves in x.
#pragma once

#include <functional>
#include <optional>

#include "framework/src/solver/restart_loop.hpp"
#include "framework/src/verification/error_estimate.hpp"

namespace unweave {

class ErrorReduction {
 public:
  ErrorReduction(PreparedSystem& prepared, const SolverOptions& options, RestartLoop& loop,
                 ReportedProgress& progress, Report& report);

  /// The slow modes must be resolved. The residual stays within `tolerance`, or at its floor.
  Reason run(double tolerance);

  /// Of the iterate as `run` left it.
  const ErrorEstimate& estimate() const { return estimate_; }

  /// Whether small entries may be inexact, as refinement could not lower their backward error.
  bool has_inexact_entries() const { return backward_excess_ > 1; }

  /// Whether the rounding of A and b to `entry_digits` is what makes the error too large.
  bool lacks_digits() const { return lacks_digits_; }

 private:
  /// Iterates while `excess` is above 1. Returns why not, if it gives up.
  std::optional<Reason> pursue(RestartLoop& loop, double tolerance,
                               const std::function<double()>& excess);

  /// Estimates the error of x, whose residual the loops hold.
  void measure(ConstSpan x, const FieldNorms& rounding, Span scratch);

  /// The same, or from a bound if that will do. Returns the factor that is missing.
  double judge(ConstSpan x, const FieldNorms& rounding, Span scratch);

  /// Solves A d = defect. Returns why not, unless that is only the floor.
  std::optional<Reason> correct(Vector defect, Vector& d,
                                const std::function<double(Span scratch)>& excess);

  Reason refine();
  Reason allow_for_entry_digits();
  Reason verdict_at_floor();

  PreparedSystem& prepared_;
  ScaledProblem& problem_;
  RestartLoop& loop_;
  ReportedProgress& progress_;
  Report& report_;
  double error_tolerance_;
  int entry_digits_;
  ErrorEstimate estimate_;
  double backward_excess_ = 0;
  bool lacks_digits_ = false;
};

}  // namespace unweave

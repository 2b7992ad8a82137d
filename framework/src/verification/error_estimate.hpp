// The error of each field of an iterate. What the iteration has left is the larger of two
// estimates:
//
//   M r, which is close to the error if the preconditioner M is a good one;
//   |r| times the largest ratio of error to residual that the probe or the solve itself has met.
//
// What rounding has left is measured apart, by the size of a step of iterative refinement.
#pragma once

#include <vector>

#include "framework/src/verification/probe.hpp"

namespace unweave {

/// What the rounding of a residual does to x through the correction along the deflated vectors.
/// That error never shows in a residual, however far above its floor the iteration ends.
FieldNorms deflated_rounding(ScaledProblem& problem, const SlowModes& modes, ConstSpan b,
                             ConstSpan x);

/// Those of M r, after deflation. `scratch` is overwritten.
FieldNorms correction_norms(ScaledProblem& problem, const SlowModes& modes, ConstSpan r,
                            Span scratch);

/// All vectors are ordered field by field.
class ErrorEstimate {
 public:
  struct OfField {
    double error = 0;
    bool is_relative = true;  ///< To the field itself, or else to the whole solution.
  };

  /// Of a system with no fields.
  ErrorEstimate() = default;

  /// For the solution x with the weighted residual r. `met` is the amplification that the solve has
  /// met, or is empty. `rounding` is the error that iterating on that residual would not remove.
  /// `correction` has the norms of M r, or bounds on them.
  ErrorEstimate(ScaledProblem& problem, const SlowModes& modes, const FieldNorms& met, ConstSpan x,
                ConstSpan r, FieldNorms rounding, const FieldNorms& correction);

  /// For an iterate that cannot be improved. A field that misses the tolerance, and is negligible
  /// beside the others or has no correct digit, cannot be told from zero. It is then measured
  /// against the whole solution.
  void excuse_vanishing_fields(double tolerance) { excused_above_ = tolerance; }

  OfField of_field(int field) const;
  double worst() const;

  /// The factor by which the iteration's own error exceeds what matters: its part of the tolerance,
  /// or a small share of the rounding.
  double excess(double tolerance) const;

  /// Whether the iteration's own error is above that in this field.
  bool is_unresolved(int field, double tolerance) const { return excess(field, tolerance) > 1; }

 private:
  /// The error over the size of the field, or of the whole solution if the field is nothing.
  double share_of(int field, const FieldNorm& error) const;
  double excess(int field, double tolerance) const;

  FieldNorms size_;
  double whole_ = 0;
  std::vector<bool> is_nothing_;  // Whether it is exactly zero, and nothing would change that.
  FieldNorms iteration_;
  FieldNorms rounding_;
  double excused_above_ = HUGE_VAL;
};

}  // namespace unweave

// A bound on M r that takes no application of the preconditioner M, for solves that take hardly
// any themselves. With a random g whose entries have variance 1, |M g| is below t times the norm of
// M with a probability of at most 0.82 t, in any field (Dixon, "Estimating extremal eigenvalues and
// condition numbers of matrices", 1983). The bound is loose, but so small is the residual that a
// factorisation leaves.
#pragma once

#include "framework/src/verification/field_norms.hpp"

namespace unweave {

class CorrectionBound {
 public:
  /// The preconditioner must be linear.
  explicit CorrectionBound(ScaledProblem& problem);

  /// For a residual with the problem's present weights.
  FieldNorms of(const ScaledProblem& problem, ConstSpan r) const;

 private:
  Vector weights_;  // Those of g.
  Vector image_;
};

}  // namespace unweave

// A field's norm says nothing of its entries that are many decades below the rest. The
// componentwise backward error does (Oettli and Prager, "Compatibility of approximate solution of
// linear equations with given error bounds for coefficients and right-hand sides", 1964): it is the
// largest
//
//   |b - A x|_i / (|A| |x| + |b|)_i.
//
// But it is near 1 too where a solution only decays to nothing, and no digit there is wanted. The
// two differ in why a row is small. In a tail, all its unknowns are. In a row that matters, an
// unknown of ordinary size has a small coefficient: the matrix itself spans the decades.
#pragma once

#include <functional>

#include "framework/src/verification/scaled_problem.hpp"

namespace unweave {

struct BackwardError {
  double value = 0;  ///< Outside the tails.

  /// Whether the terms of many rows of a field, outside the tails, are decades below the others'.
  bool is_graded = false;
};

/// Of x, with the weighted residual r. Unless it is graded, a value of at most `harmless` is only
/// an upper bound. It is 0 if a block is matrix-free. No unknown is of ordinary size in a field
/// that `is_noise`.
BackwardError backward_error(const ScaledProblem& problem, ConstSpan b, ConstSpan x, ConstSpan r,
                             double harmless, const std::function<bool(int field)>& is_noise);

/// Whether the last step d of refinement moved the field by more than the tolerance, and yet it is
/// certainly not zero: it has a digit, or one of its rows is driven by unknowns that have settled,
/// and nothing in that row cancels.
bool is_lost(const ScaledProblem& problem, int field, ConstSpan b, ConstSpan x, ConstSpan d,
             double tolerance);

/// One draw of the change in b - A x that comes of rounding A and b to `digits` significant digits.
/// Equal entries change alike, as they do in a file. Different draws are independent.
Vector rounding_defect(const BlockSystem& system, ConstSpan b, ConstSpan x, int digits, int draw);

}  // namespace unweave

// Diagonal scalings L A R that take the units out of a square matrix before it is factorised.
#pragma once

#include <optional>

#include "unweave/framework/algebra/csr.hpp"

namespace unweave {

struct PivotScaling {
  Vector left;
  Vector right;
};

/// Entry (k, k) of lower W upper, for the diagonal W with the entries `weight(j, lower(k, j))`.
/// With the reciprocals of a pivot's diagonal, that estimates what its elimination takes from row
/// k. `upper` holds the transpose if it `is_transposed`.
template <class Weight>
double eliminated_diagonal(const Csr& lower, const Csr& upper, bool is_transposed, Index k,
                           const Weight& weight) {
  double sum = 0;
  for (Offset at = lower.offsets[k]; at < lower.offsets[k + 1]; ++at) {
    const Index j = lower.columns[at];
    if (const double w = weight(j, lower.values[at]); w != 0)
      sum += lower.values[at] * w * (is_transposed ? upper.at(k, j) : upper.at(j, k));
  }
  return sum;
}

/// The diagonal, with that of the Schur complement in the rows that have next to none of their own.
Vector completed_diagonal(const Csr& a);

/// L = R = |diag A|^(-1/2), with 1 where the diagonal is zero.
PivotScaling unit_diagonal_scaling(const Csr& a);

/// Brings the absolute sum of every row and column near 1, by dividing by the sums of the rows and
/// of the columns in turn, at most `most_sweeps` times. Unlike the largest entries, the sums are
/// not in balance while the leading block of a saddle-point matrix is still negligible. The sweeps
/// begin with the column factors `start`, by default 1.
PivotScaling unit_sum_scaling(const Csr& a, int most_sweeps, Vector start = {});

/// Rounds the factors to powers of two, with which scaling commits no rounding error.
PivotScaling exactly_representable(PivotScaling scaling);

/// One under which L A R is symmetric, if one factor for each field's equations can make A so. Its
/// L D L' takes half the work and the memory of an L U. An empty `field_of_row` stands for a single
/// field.
std::optional<PivotScaling> symmetric_equilibration(const Csr& a, std::span<const int> field_of_row,
                                                    int most_sweeps);

/// Brings L A R as near to a definite symmetric part as a diagonal scaling can: a saddle point
/// becomes [A B'; -B C], whatever the signs and the units of its fields. The completed diagonal
/// becomes 1, and the two couplings between any two fields get equal norms.
PivotScaling positive_real_scaling(const Csr& a, std::span<const int> field_of_row);

/// diag(left) A diag(right). An empty side stands for ones.
Csr scaled_csr(ConstSpan left, const Csr& a, ConstSpan right);

}  // namespace unweave

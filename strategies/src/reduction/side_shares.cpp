#include "strategies/src/reduction/side_shares.hpp"

#include <cmath>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave {
namespace {

/// Whether there is a column in which row j has this sign, and row l the opposite one.
struct Across {
  bool positive = false;
  bool negative = false;
};

Across sides_across(const Csr& upper, Index j, Index l) {
  Across across;
  Offset own = upper.offsets[j];
  Offset other = upper.offsets[l];
  while (own < upper.offsets[j + 1] && other < upper.offsets[l + 1]) {
    const Index gap = upper.columns[own] - upper.columns[other];
    const bool opposes = gap == 0 && upper.values[own] * upper.values[other] < 0;
    across.positive |= opposes && upper.values[own] > 0;
    across.negative |= opposes && upper.values[own] < 0;
    own += gap <= 0 ? 1 : 0;
    other += gap >= 0 ? 1 : 0;
  }
  return across;
}

/// A side is as stiff as the couplings of unknown j to those across it.
double positive_share(const Csr& pivot, const Field& field, const Csr& upper, Index j) {
  const int component = field.component_of(j);
  double positive = 0;
  double negative = 0;
  double row_sum = 0;
  for (Offset k = pivot.offsets[j]; k < pivot.offsets[j + 1]; ++k) {
    if (field.component_of(pivot.columns[k]) != component) continue;
    row_sum += pivot.values[k];
    const Across across = sides_across(upper, j, pivot.columns[k]);
    if (across.positive) positive += std::abs(pivot.values[k]);
    if (across.negative) negative += std::abs(pivot.values[k]);
  }
  const auto [least, most] = std::ranges::minmax(upper.values_of(j));
  if (least >= 0 || most <= 0) return most > 0 ? 1 : 0;
  // Couplings to prescribed unknowns are gone from their side, and show in the row's sum. Which
  // side that is cannot be told, so the sum goes to evening the two out.
  const double lost = std::max(row_sum, 0.0);
  const double total = positive + negative + lost;
  // On right triangles, a side can be stiff and still have no coupling across it.
  constexpr double rounding = 1e-6;
  if (std::min(positive, negative) + lost <= rounding * total) return 0.5;
  return std::clamp(0.5, positive / total, (positive + lost) / total);
}

}  // namespace

Vector positive_side_shares(const Pivot& pivot, const Matrix& upper) {
  const Csr& rows = pivot.matrix->local();
  Vector shares(rows.rows);
  const auto measure = [&](Index j) {
    const bool is_whole = pivot.matrix->remote_values(j).empty() && upper.remote_values(j).empty();
    shares[j] = is_whole && upper.local().length(j) > 0
                    ? positive_share(rows, *pivot.field, upper.local(), j)
                    : 0.5;
  };
  parallel_for(rows.rows, measure, row_cost(rows) * row_cost(upper.local()));
  return shares;
}

}  // namespace unweave

#include "strategies/src/direct/equilibration.hpp"

#include <cmath>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave {
namespace {

/// Sets `own` so that the rows of diag(own) |A| diag(other) sum to 1, and tells whether they nearly
/// did so already.
bool normalise_row_sums(const Csr& a, ConstSpan other, Span own) {
  std::atomic<bool> balanced = true;
  const auto normalise = [&](Index begin, Index end) {
    double imbalance = 0;
    for (Index row = begin; row < end; ++row) {
      double sum = 0;
      for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
        sum += std::abs(a.values[k]) * other[a.columns[k]];
      }
      if (!std::isnormal(sum)) continue;
      imbalance = std::max(imbalance, std::abs(sum * own[row] - 1));
      own[row] = 1 / sum;
    }
    if (imbalance > 0.1) balanced = false;
  };
  parallel_ranges(a.rows, normalise, row_cost(a));
  return balanced;
}

}  // namespace

Vector completed_diagonal(const Csr& a) {
  // A token regularisation is far below this share, and a stabilisation far above.
  constexpr double negligible = 1e-3;
  const Vector own = diagonal_of(a);
  Vector completed(a.rows);
  const auto complete = [&](Index row) {
    double schur = 0;
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      const Index other = a.columns[k];
      if (std::abs(own[other]) > std::abs(own[row]) && std::abs(a.values[k]) > std::abs(own[row]))
        schur -= a.values[k] * a.at(other, row) / own[other];
    }
    const double entry = std::abs(own[row]) < negligible * std::abs(schur) ? schur : own[row];
    completed[row] = std::isnormal(entry) ? entry : 1;
  };
  parallel_for(a.rows, complete, row_cost(a));
  return completed;
}

PivotScaling unit_diagonal_scaling(const Csr& a) {
  Vector factors = diagonal_of(a);
  assign(factors,
         [&](Index i) { return factors[i] == 0 ? 1 : 1 / std::sqrt(std::abs(factors[i])); });
  return {factors, factors};
}

PivotScaling unit_sum_scaling(const Csr& a, int most_sweeps, Vector start) {
  const Csr transposed = transpose(a);
  if (start.empty()) start.assign(a.cols, 1.0);
  PivotScaling scaling{Vector(a.rows, 1.0), std::move(start)};
  for (int sweep = 0; sweep < most_sweeps; ++sweep) {
    normalise_row_sums(a, scaling.right, scaling.left);
    if (normalise_row_sums(transposed, scaling.left, scaling.right)) break;
  }
  return scaling;
}

PivotScaling exactly_representable(PivotScaling scaling) {
  for (const Span side : {Span(scaling.left), Span(scaling.right)}) {
    assign(side, [&](Index i) { return std::ldexp(1.0, std::ilogb(side[i])); });
  }
  return scaling;
}

Csr scaled_by(const PivotScaling& scaling, Csr a) {
  const auto scale_row = [&](Index row) {
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      a.values[k] = scaling.left[row] * a.values[k] * scaling.right[a.columns[k]];
    }
  };
  parallel_for(a.rows, scale_row, row_cost(a));
  return a;
}

}  // namespace unweave

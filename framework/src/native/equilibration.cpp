#include "unweave/framework/detail/native/equilibration.hpp"

#include <cmath>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave {
namespace {

/// Sets `own` so that the rows of diag(own) |A| diag(other) sum to 1, and tells whether they nearly
/// did so already.
bool normalise_row_sums(const Csr& a, ConstSpan other, Span own) {
  constexpr double near_enough = 0.1;  // Far less than rounding to powers of two changes.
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
    if (imbalance > near_enough) balanced = false;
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
    const double size = std::abs(own[row]);
    const double schur = -eliminated_diagonal(a, a, false, row, [&](Index other, double coupling) {
      return std::abs(own[other]) > size && std::abs(coupling) > size ? 1 / own[other] : 0;
    });
    const double entry = size < negligible * std::abs(schur) ? schur : own[row];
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

Csr scaled_csr(ConstSpan left, const Csr& a, ConstSpan right) {
  Csr scaled{a.rows, a.cols, a.offsets, Buffer<Index>(a.entries()), Vector(a.entries())};
  const auto scale_row = [&](Index row) {
    const double factor = left.empty() ? 1 : left[row];
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      scaled.columns[k] = a.columns[k];
      scaled.values[k] = factor * a.values[k] * (right.empty() ? 1 : right[a.columns[k]]);
    }
  };
  parallel_for(a.rows, scale_row, row_cost(a));
  return scaled;
}

}  // namespace unweave

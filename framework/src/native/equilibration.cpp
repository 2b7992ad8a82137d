#include "unweave/framework/detail/native/equilibration.hpp"

#include <cmath>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave {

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
  constexpr double near_enough = 0.1;  // Far less than rounding to powers of two changes.
  if (start.empty()) start.assign(a.cols, 1.0);
  PivotScaling scaling{Vector(a.rows, 1.0), std::move(start)};
  Vector column_sums(a.cols);
  for (int sweep = 0; sweep < most_sweeps; ++sweep) {
    // A row adds to its columns' sums while it is in the cache, so no transpose is needed.
    fill(column_sums, 0);
    for (Index row = 0; row < a.rows; ++row) {
      const std::span<const Index> columns = a.columns_of(row);
      const double* const values = a.values_of(row).data();
      double sum = 0;
#pragma omp simd reduction(+ : sum)
      for (std::size_t k = 0; k < columns.size(); ++k)
        sum += std::abs(values[k]) * scaling.right[columns[k]];
      const double factor = scaling.left[row] = std::isnormal(sum) ? 1 / sum : scaling.left[row];
      for (std::size_t k = 0; k < columns.size(); ++k)
        column_sums[columns[k]] += factor * std::abs(values[k]);
    }
    const auto is_balanced = [&](Index j) {
      return !std::isnormal(column_sums[j]) ||
             std::abs(column_sums[j] * scaling.right[j] - 1) <= near_enough;
    };
    Index balanced = 0;
    while (balanced < a.cols && is_balanced(balanced)) ++balanced;
    if (balanced == a.cols) break;
    assign(scaling.right, [&](Index j) {
      return std::isnormal(column_sums[j]) ? 1 / column_sums[j] : scaling.right[j];
    });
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

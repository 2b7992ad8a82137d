#pragma once

#include <array>
#include <vector>

#include "unweave/framework/algebra/operator.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/simd.hpp"

namespace unweave {

/// One number for each vector of a panel.
using Lanes = std::array<double, panel_width>;

template <int Count, class Visit>
UNWEAVE_KERNEL std::array<Lanes, Count> sum_panel_rows(Visit visit, Index begin, Index end) {
  std::array<Lanes, Count> sums{};
  for (Index row = begin; row < end; ++row) visit(row, sums);
  return sums;
}

/// One pass over the rows of panels, in which `visit(row, sums)` adds to so many sums.
template <int Count, class Visit>
std::array<Lanes, Count> panel_sums(Index rows, const Visit& visit) {
  std::vector<std::array<Lanes, Count>> parts(reduction_parts(rows));
  for_reduction_parts(rows, [&](int part, Index begin, Index end) {
    parts[part] = sum_panel_rows<Count>(visit, begin, end);
  });
  std::array<Lanes, Count> sums{};
  for (const auto& part : parts) {
    for (int k = 0; k < Count * panel_width; ++k)
      sums[k / panel_width][k % panel_width] += part[k / panel_width][k % panel_width];
  }
  return sums;
}

/// The weighted sums of `terms(entry, lane)` over the rows. That may also write the entry.
template <int Count, class Terms>
std::array<Lanes, Count> weighted_sums(ConstSpan weights, const Terms& terms) {
  return panel_sums<Count>(static_cast<Index>(weights.size()), [=](Offset row, auto& sums) {
    const double square = weights[row] * weights[row];
#pragma omp simd
    for (int k = 0; k < panel_width; ++k) {
      const std::array<double, Count> values = terms(row * panel_width + k, k);
      for (int s = 0; s < Count; ++s) sums[s][k] += square * values[s];
    }
  });
}

inline Lanes squared_norms(ConstSpan weights, ConstSpan panel) {
  return weighted_sums<1>(weights,
                          [=](Offset i, int) { return std::array{panel[i] * panel[i]}; })[0];
}

}  // namespace unweave

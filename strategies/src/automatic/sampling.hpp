#pragma once

#include <algorithm>
#include <array>

#include "framework/src/core/random.hpp"
#include "unweave/framework/algebra/matrix.hpp"

namespace unweave {

/// The mean of `measure(row, columns, values)` over a fixed sample of the rows with at least
/// `shortest` entries: for a test, the share that pass. It is 0 if there are none.
template <class Measure>
double sampled_mean(const Matrix& matrix, Index shortest, const Measure& measure) {
  constexpr Index samples = 2000;
  const Csr& a = matrix.local();
  std::array<double, 2> totals{};
  for (Index k = 0; k < std::min(samples, a.rows); ++k) {
    const Index row = a.rows <= samples ? k : static_cast<Index>(random_bits(3, k) % a.rows);
    if (a.length(row) < shortest) continue;
    totals[0] += static_cast<double>(measure(row, a.columns_of(row), a.values_of(row)));
    totals[1] += 1;
  }
  matrix.backend().reduce_sum(totals);
  return totals[1] > 0 ? totals[0] / totals[1] : 0;
}

}  // namespace unweave

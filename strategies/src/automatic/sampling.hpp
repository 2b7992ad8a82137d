#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "framework/src/core/random.hpp"
#include "unweave/framework/algebra/matrix.hpp"

namespace unweave {

/// The mean of `measure(row, columns, values)` over a fixed sample of the rows with at least
/// `shortest` entries: for a test, the share that pass. It is 0 if there are none.
/// The columns are this process's. The values of other processes' columns follow theirs.
template <class Measure>
double sampled_mean(const Matrix& matrix, Index shortest, const Measure& measure) {
  constexpr Index samples = 2000;
  const Csr& a = matrix.local();
  std::array<double, 2> totals{};
  std::vector<double> values;
  for (Index k = 0; k < std::min(samples, a.rows); ++k) {
    const Index row = a.rows <= samples ? k : static_cast<Index>(random_bits(3, k) % a.rows);
    const ConstSpan remote = matrix.remote_values(row);
    values.assign(a.values_of(row).begin(), a.values_of(row).end());
    values.insert(values.end(), remote.begin(), remote.end());
    if (std::ssize(values) < shortest) continue;
    totals[0] += static_cast<double>(measure(row, a.columns_of(row), ConstSpan(values)));
    totals[1] += 1;
  }
  matrix.backend().reduce_sum(totals);
  return totals[1] > 0 ? totals[0] / totals[1] : 0;
}

}  // namespace unweave

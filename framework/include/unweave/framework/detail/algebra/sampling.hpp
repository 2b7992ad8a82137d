#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "unweave/framework/algebra/backend.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/detail/core/random.hpp"

namespace unweave {

/// The mean of `measure(row, columns, values)` over a fixed sample of the rows with at least
/// `shortest` entries: for a test, the share that pass. It is 0 if there are none.
/// The columns are this process's. The values of other processes' columns follow theirs.
template <class Measure>
double sampled_mean(const Matrix& matrix, Index shortest, const Measure& measure,
                    Index samples = 2000) {
  const Csr& a = matrix.local();
  std::vector<std::array<double, 2>> terms(std::min(samples, a.rows));
  const auto take_samples = [&](Index begin, Index end) {
    std::vector<double> values;
    for (Index k = begin; k < end; ++k) {
      const Index row = a.rows <= samples ? k : static_cast<Index>(random_bits(3, k) % a.rows);
      const ConstSpan remote = matrix.remote_values(row);
      values.assign(a.values_of(row).begin(), a.values_of(row).end());
      values.insert(values.end(), remote.begin(), remote.end());
      if (std::ssize(values) < shortest) continue;
      terms[k] = {static_cast<double>(measure(row, a.columns_of(row), ConstSpan(values))), 1};
    }
  };
  parallel_ranges(static_cast<Index>(terms.size()), take_samples, 64);
  std::array<double, 2> totals{};
  for (const auto& [value, count] : terms) totals = {totals[0] + value, totals[1] + count};
  matrix.backend().reduce_sum(totals);
  return totals[1] > 0 ? totals[0] / totals[1] : 0;
}

}  // namespace unweave

// The blocks of rows in which the smoothers share a sweep among threads.
#pragma once

#include <algorithm>
#include <vector>

#include "strategies/src/multigrid/lanes.hpp"
#include "strategies/src/multigrid/sparse_rows.hpp"

namespace unweave::multigrid {

/// Where each block starts, and the last ends. They hold equal work, and there are two per thread,
/// or one in all for a small matrix.
template <class Entry>
std::vector<Index> sweep_blocks(const SparseRows<Entry>& rows) {
  constexpr Offset row_overhead = 8;
  const Offset work = rows.entries() + row_overhead * rows.rows();
  const int threads = threads_for(work / 8);
  std::vector<Index> starts = {0};
  if (threads > 1) {
    Offset done = 0;
    for (Index row = 0; row < rows.rows(); ++row) {
      if (done * 2 * threads >= work * std::ssize(starts)) starts.push_back(row);
      done += std::ssize(rows[row]) + row_overhead;
    }
  }
  starts.push_back(rows.rows());
  return starts;
}

inline int block_of(const std::vector<Index>& starts, Index row) {
  return static_cast<int>(std::upper_bound(starts.begin(), starts.end(), row) - starts.begin()) - 1;
}

/// What to add to a unit diagonal whose row of C has this l1 norm. A symmetric sweep converges if
/// 2 M - diag(A) outweighs C, so a small C needs nothing.
template <class Layout, class Value = typename Layout::Value>
Value damping_for(Value lagging) {
  return lane_max(lagging / 2 - Layout::all(1.0 / 4), Value{});
}

}  // namespace unweave::multigrid

// The inner loop of every step of a cycle.
#pragma once

#include <span>

#include "strategies/src/multigrid/lanes.hpp"
#include "unweave/framework/detail/core/prefetch.hpp"
#include "unweave/framework/detail/core/subnormals.hpp"

namespace unweave::multigrid {

/// The product of a row with x. `direction` is 1 if the rows after it come next, and -1 if those
/// before it do: rows are too short for the processor's own prefetching.
template <class Layout, class V>
V row_product(std::span<const typename Layout::Entry> row, const V* x, int direction = 1) {
  const auto* entry = row.data();
  const auto* end = entry + row.size();
  const Offset ahead = direction * Offset{2048 / sizeof(*entry)};
  V even{};
  V odd{};
  prefetch(entry, ahead);
  for (; end - entry >= 4; entry += 4) {
    prefetch(entry, ahead + 4);
    even += Layout::times(entry[0], x[entry[0].column]);
    odd += Layout::times(entry[1], x[entry[1].column]);
    even += Layout::times(entry[2], x[entry[2].column]);
    odd += Layout::times(entry[3], x[entry[3].column]);
  }
  if (end - entry >= 2) {
    even += Layout::times(entry[0], x[entry[0].column]);
    odd += Layout::times(entry[1], x[entry[1].column]);
    entry += 2;
  }
  if (entry != end) even += Layout::times(*entry, x[entry->column]);
  return even + odd;
}

}  // namespace unweave::multigrid

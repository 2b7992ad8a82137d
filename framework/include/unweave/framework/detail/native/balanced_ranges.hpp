#pragma once

#include <algorithm>
#include <span>

#include "unweave/framework/detail/core/parallel.hpp"

namespace unweave {

/// The first row of `part`, when the rows with these offsets are cut into `parts` ranges of equal
/// work: one unit for each entry and one for each row.
inline Index balanced_start(std::span<const Offset> offsets, int parts, int part) {
  const Offset work = (offsets.back() + std::ssize(offsets) - 1) * part / parts;
  const auto start = std::partition_point(offsets.begin(), offsets.end(), [&](const Offset& at) {
    return at + (&at - offsets.data()) < work;
  });
  return static_cast<Index>(start - offsets.begin());
}

/// Calls `body(begin, end)` on one such range per thread. An entry costs about `cost` operations.
template <class Body>
void balanced_ranges(std::span<const Offset> offsets, Offset cost, const Body& body) {
  const int parts = threads_for(offsets.back() * cost + std::ssize(offsets));
  parallel_tasks(parts, [&](int part) {
    body(balanced_start(offsets, parts, part), balanced_start(offsets, parts, part + 1));
  });
}

}  // namespace unweave

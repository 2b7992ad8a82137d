#pragma once

#include <functional>
#include <span>
#include <utility>

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// A matrix that is read a row at a time, wherever it is held.
struct MatrixRows {
  /// The columns ascend, the values are finite, and both last until the next row is read.
  using Row = std::pair<std::span<const Index>, ConstSpan>;

  std::span<const Offset> offsets;     ///< As in a Csr. They only share out the work.
  std::function<Row(Index row)> read;  ///< Each thread calls a copy of its own.
  bool may_have_zeros = true;
};

/// Sets every block from a matrix of the system's size, in the system's row order.
void set_blocks(BlockSystem& system, const MatrixRows& matrix);

}  // namespace unweave

// A square matrix of small dense blocks. One index serves a whole block, so a 3 x 3 entry takes 8.4
// bytes against 12 in CSR.
#pragma once

#include "unweave/framework/algebra/csr.hpp"

namespace unweave {

struct SmallBlocks {
  enum class Part { whole, upper_triangle };

  /// Blocks of `size` 1, 2 or 3, which must divide the rows. The upper triangle starts at the
  /// diagonal blocks.
  SmallBlocks(const Csr& matrix, int block_size, Part part);

  Index block_rows() const { return static_cast<Index>(offsets.size()) - 1; }
  Offset bytes() const;

  int size;
  Buffer<Offset> offsets;
  Buffer<Index> columns;  ///< The first scalar column of each block. They ascend in a row.
  Vector values;          ///< Each block by columns, and one more value for a last wide load.
};

/// The share of the places in blocks of `size` 2 or 3 that hold an entry, on a sample of the rows.
/// It is 0 if the size does not divide the rows.
double sampled_block_fill(const Csr& matrix, int size);

/// The hardware prefetcher alone keeps too few lines in flight for one core.
constexpr int values_ahead = 256;

}  // namespace unweave

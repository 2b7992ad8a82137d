// A square matrix of dense 2 x 2 or 3 x 3 blocks, for products. One index serves a whole block, so
// a 3 x 3 entry takes 8.4 bytes against 12 in CSR, and a block's column fills a vector register.
#pragma once

#include <optional>

#include "unweave/framework/algebra/csr.hpp"

namespace unweave {

class SmallBlocks {
 public:
  /// The matrix in blocks of `size` 2 or 3, which must divide its rows.
  SmallBlocks(const Csr& matrix, int size);

  /// The matrix in the blocks that its entries fill best, if they fill at least half of any.
  static std::optional<SmallBlocks> if_worthwhile(const Csr& matrix);

  /// y = alpha A x, added to y if `accumulate`.
  void multiply(double alpha, ConstSpan x, bool accumulate, Span y) const;

  /// What one product reads of the matrix.
  Offset bytes() const;

 private:
  int size_;
  Buffer<Offset> offsets_;
  Buffer<Index> columns_;  // The first scalar column of each block.
  Vector values_;          // Each block by columns, and one more value for the last wide load.
};

}  // namespace unweave

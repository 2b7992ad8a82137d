// A second copy of a symmetric matrix, laid out for products alone: its upper triangle U in small
// blocks, with the diagonal halved. A product is bound by the bytes that it reads, and
//
//   A x = U x + U' x,
//
// both in one pass, reads half of them. Each thread owns a range of the result, and takes the terms
// of earlier ranges from its own rows of the whole matrix. So there is no scratch and no atomic, no
// number of threads reads more than the whole matrix, and the order of every sum is that of one
// thread.
//
// Without it, the large built-in cases take up to 10% longer, and 11% less memory.
#pragma once

#include <memory>
#include <vector>

#include "framework/src/native/small_blocks.hpp"

namespace unweave {

class UpperTriangle {
 public:
  /// The matrix must outlive it.
  UpperTriangle(const Csr& matrix, int size);

  /// y = alpha A x, added to y if `accumulate`.
  void multiply(double alpha, ConstSpan x, bool accumulate, Span y) const;

  /// (U + U') x, which reads nothing of the whole matrix.
  Vector mirrored_product(ConstSpan x) const;

  /// What one product reads of the matrix.
  Offset bytes() const { return blocks_.bytes(); }

 private:
  Index run_start(Offset run) const;

  const Csr& whole_;
  SmallBlocks blocks_;
  std::vector<Index> reach_;  // The last column in each run of block rows, or in an earlier one.
};

/// In blocks of `size` 1, 2 or 3. Null unless the products with that equal those with the whole
/// matrix to within rounding.
std::unique_ptr<UpperTriangle> pack_upper_triangle(const Csr& matrix, int size);

/// With the best size of block; or null if that is not clearly better than the rows themselves.
std::unique_ptr<UpperTriangle> pack_if_worthwhile(const Csr& matrix);

}  // namespace unweave

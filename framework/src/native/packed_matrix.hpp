// A second copy of a matrix, laid out for products alone. A product is bound by the bytes that it
// reads, so the layout with the fewest wins.
#pragma once

#include <memory>

#include "unweave/framework/algebra/csr.hpp"

namespace unweave {

class PackedMatrix {
 public:
  virtual ~PackedMatrix() = default;

  /// y = alpha A x, added to y if `accumulate`.
  virtual void multiply(double alpha, ConstSpan x, bool accumulate, Span y) const = 0;

  /// What one product reads of the matrix.
  virtual Offset bytes() const = 0;
};

/// The matrix in dense blocks of `size` 2 or 3, which must divide its rows.
std::unique_ptr<PackedMatrix> pack_in_blocks(const Csr& matrix, int size);

/// Its upper triangle in blocks of `size` 1, 2 or 3. Null unless the products with that equal those
/// with the whole matrix to within rounding. The matrix must outlive it.
std::unique_ptr<PackedMatrix> pack_upper_triangle(const Csr& matrix, int size);

/// The best layout, or null if none is clearly better than the rows themselves.
std::unique_ptr<PackedMatrix> pack_if_worthwhile(const Csr& matrix);

}  // namespace unweave

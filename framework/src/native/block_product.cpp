// The product with a whole matrix in small blocks, whose columns each fill a vector register.

#include <type_traits>

#include "framework/src/native/packed_matrix.hpp"
#include "framework/src/native/small_blocks.hpp"
#include "unweave/framework/detail/core/prefetch.hpp"
#include "unweave/framework/detail/core/simd.hpp"
#include "unweave/framework/detail/native/balanced_ranges.hpp"

namespace unweave {
namespace {

template <int Size>
UNWEAVE_KERNEL void multiply_block_rows(const SmallBlocks& a, double alpha, const double* x,
                                        bool accumulate, double* y, Index begin, Index end) {
  // A column of 3 is loaded as 4 lanes, and the last lane is never read back.
  using Lanes = std::conditional_t<Size == 3, Double4, Double2>;
  for (Index row = begin; row < end; ++row) {
    Lanes sums[Size] = {};
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      const double* block = a.values.data() + k * Size * Size;
      prefetch(block, values_ahead);
      for (int j = 0; j < Size; ++j) {
        Lanes column;
        load_lanes(column, block + j * Size);
        sums[j] += column * x[a.columns[k] + j];
      }
    }
    for (int j = 1; j < Size; ++j) sums[0] += sums[j];
    double* result = y + Offset{row} * Size;
    for (int i = 0; i < Size; ++i) result[i] = alpha * sums[0][i] + (accumulate ? result[i] : 0);
  }
}

class WholeInBlocks final : public PackedMatrix {
 public:
  WholeInBlocks(const Csr& matrix, int size) : blocks_(matrix, size, SmallBlocks::Part::whole) {}

  void multiply(double alpha, ConstSpan x, bool accumulate, Span y) const override {
    balanced_ranges(blocks_.offsets, blocks_.size * blocks_.size, [&](Index begin, Index end) {
      if (blocks_.size == 3) {
        multiply_block_rows<3>(blocks_, alpha, x.data(), accumulate, y.data(), begin, end);
      } else {
        multiply_block_rows<2>(blocks_, alpha, x.data(), accumulate, y.data(), begin, end);
      }
    });
  }

  Offset bytes() const override { return blocks_.bytes(); }

 private:
  SmallBlocks blocks_;
};

}  // namespace

std::unique_ptr<PackedMatrix> pack_in_blocks(const Csr& matrix, int size) {
  return std::make_unique<WholeInBlocks>(matrix, size);
}

}  // namespace unweave

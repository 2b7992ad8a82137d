// The product with a whole matrix in small blocks, whose rows each fill a vector register.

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
  using Lanes = BlockLanes<Size>;
  for (Index row = begin; row < end; ++row) {
    typename Lanes::Type sums[Size] = {};
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      const double* block = a.values.data() + k * Size * Size;
      prefetch(block, values_ahead);
      typename Lanes::Type part;
      Lanes::load(part, x + a.columns[k]);
      for (int i = 0; i < Size; ++i) {
        typename Lanes::Type entries;
        load_lanes(entries, block + i * Size);
        sums[i] += entries * part;
      }
    }
    double* result = y + Offset{row} * Size;
    for (int i = 0; i < Size; ++i) {
      result[i] = alpha * Lanes::total(sums[i]) + (accumulate ? result[i] : 0);
    }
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

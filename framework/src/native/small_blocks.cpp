#include "framework/src/native/small_blocks.hpp"

#include <algorithm>
#include <numeric>
#include <type_traits>
#include <utility>
#include <vector>

#include "framework/src/core/parallel.hpp"
#include "framework/src/core/simd.hpp"
#include "framework/src/native/balanced_ranges.hpp"
#include "framework/src/native/csr_algebra.hpp"

namespace unweave {
namespace {

/// Finds the blocks of one block row.
template <int Size>
class BlockRowScanner {
 public:
  explicit BlockRowScanner(const Csr& matrix)
      : matrix_(matrix), last_seen_(matrix.cols / Size, -1), found_(matrix.cols / Size + 1) {}

  /// The block columns, in the order found. Each block row can be scanned once.
  std::span<Index> scan(Index block_row) {
    Offset count = 0;
    const Offset end = matrix_.offsets[(block_row + 1) * Size];
    for (Offset k = matrix_.offsets[block_row * Size]; k < end; ++k) {
      const Index block = matrix_.columns[k] / Size;
      found_[count] = block;
      count += std::exchange(last_seen_[block], block_row) != block_row ? 1 : 0;
    }
    return std::span(found_).first(count);
  }

 private:
  const Csr& matrix_;
  Buffer<Index> last_seen_;
  Buffer<Index> found_;
};

/// The share of the blocks' places that hold an entry, on a sample of the rows.
template <int Size>
double sampled_block_fill(const Csr& matrix) {
  if (matrix.rows % Size != 0) return 0;
  BlockRowScanner<Size> scanner(matrix);
  const Index block_rows = matrix.rows / Size;
  const Index samples = std::min(block_rows, 251);
  Offset entries = 0;
  Offset blocks = 0;
  for (Index sample = 0; sample < samples; ++sample) {
    const Index block_row = range_start(block_rows, samples, sample);
    entries += matrix.offsets[(block_row + 1) * Size] - matrix.offsets[block_row * Size];
    blocks += std::ssize(scanner.scan(block_row));
  }
  return blocks > 0 ? static_cast<double>(entries) / static_cast<double>(blocks * Size * Size) : 0;
}

template <int Size>
void pack_blocks(const Csr& matrix, Buffer<Offset>& offsets, Buffer<Index>& columns,
                 Vector& values) {
  constexpr int area = Size * Size;
  const Index block_rows = matrix.rows / Size;
  const Offset cost = Size * row_cost(matrix);
  offsets.assign(block_rows + 1, 0);
  const auto count = [&](Index begin, Index end) {
    BlockRowScanner<Size> scanner(matrix);
    for (Index row = begin; row < end; ++row) offsets[row + 1] = std::ssize(scanner.scan(row));
  };
  parallel_ranges(block_rows, count, cost);
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  columns.resize(offsets.back());
  values.resize(offsets.back() * area + 1);
  values.back() = 0;

  const auto pack = [&](Index begin, Index end) {
    BlockRowScanner<Size> scanner(matrix);
    Buffer<Offset> place(block_rows);
    for (Index row = begin; row < end; ++row) {
      const std::span<Index> blocks = scanner.scan(row);
      if (!std::is_sorted(blocks.begin(), blocks.end())) std::sort(blocks.begin(), blocks.end());
      for (Offset next = offsets[row]; const Index block : blocks) {
        columns[next] = block * Size;
        place[block] = next++ * area;
      }
      std::fill_n(values.begin() + offsets[row] * area, blocks.size() * area, 0.0);
      for (int i = 0; i < Size; ++i) {
        const Offset last = matrix.offsets[row * Size + i + 1];
        for (Offset k = matrix.offsets[row * Size + i]; k < last; ++k) {
          const Index column = matrix.columns[k];
          values[place[column / Size] + column % Size * Size + i] = matrix.values[k];
        }
      }
    }
  };
  parallel_ranges(block_rows, pack, cost);
}

struct BlockProduct {
  const Offset* offsets;
  const Index* columns;
  const double* values;
  double alpha;
  const double* x;
  bool accumulate;
  double* y;
};

template <int Size>
UNWEAVE_KERNEL void multiply_block_rows(BlockProduct p, Index begin, Index end) {
  // A column of 3 is loaded as 4 lanes, and the last lane is never read back.
  using Lanes = std::conditional_t<Size == 3, Double4, Double2>;
  // The hardware prefetcher alone keeps too few lines in flight for one core.
  constexpr int values_ahead = 256;
  for (Index row = begin; row < end; ++row) {
    Lanes sums[Size] = {};
    for (Offset k = p.offsets[row]; k < p.offsets[row + 1]; ++k) {
      const double* block = p.values + k * Size * Size;
      __builtin_prefetch(block + values_ahead);
      for (int j = 0; j < Size; ++j) {
        Lanes column;
        load_lanes(column, block + j * Size);
        sums[j] += column * p.x[p.columns[k] + j];
      }
    }
    for (int j = 1; j < Size; ++j) sums[0] += sums[j];
    double* result = p.y + Offset{row} * Size;
    for (int i = 0; i < Size; ++i)
      result[i] = p.alpha * sums[0][i] + (p.accumulate ? result[i] : 0);
  }
}

}  // namespace

SmallBlocks::SmallBlocks(const Csr& matrix, int size) : size_(size) {
  (size == 3 ? pack_blocks<3> : pack_blocks<2>)(matrix, offsets_, columns_, values_);
}

std::optional<SmallBlocks> SmallBlocks::if_worthwhile(const Csr& matrix) {
  // Short rows gain nothing, and any tridiagonal matrix would pass for blocks of 2.
  if (matrix.rows != matrix.cols || row_cost(matrix) < 8) return std::nullopt;
  const double fill3 = sampled_block_fill<3>(matrix);
  const double fill2 = sampled_block_fill<2>(matrix);
  // Blocks of 2 save less per entry, so they must be fuller to pay.
  if (fill3 >= 0.5 && fill3 >= 0.8 * fill2) return SmallBlocks(matrix, 3);
  if (fill2 >= 0.7) return SmallBlocks(matrix, 2);
  return std::nullopt;
}

void SmallBlocks::multiply(double alpha, ConstSpan x, bool accumulate, Span y) const {
  const BlockProduct product{offsets_.data(), columns_.data(), values_.data(), alpha,
                             x.data(),        accumulate,      y.data()};
  balanced_ranges(offsets_, size_ * size_, [&](Index begin, Index end) {
    if (size_ == 3) {
      multiply_block_rows<3>(product, begin, end);
    } else {
      multiply_block_rows<2>(product, begin, end);
    }
  });
}

Offset SmallBlocks::bytes() const {
  return static_cast<Offset>(std::span(offsets_).size_bytes() + std::span(columns_).size_bytes() +
                             std::span(values_).size_bytes());
}

}  // namespace unweave

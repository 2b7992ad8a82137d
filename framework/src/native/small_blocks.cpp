#include "framework/src/native/small_blocks.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave {
namespace {

/// Reads the blocks of one block row after another.
template <int Size>
class BlockRowReader {
 public:
  BlockRowReader(const Csr& matrix, bool upper)
      : matrix_(matrix),
        upper_(upper),
        last_seen_(Size == 1 ? 0 : matrix.cols / Size, -1),
        found_(last_seen_.size() + 1),
        place_(last_seen_.size()) {}

  Offset count(Index block_row) {
    if (Size == 1) return matrix_.offsets[block_row + 1] - start(block_row, 0);
    return std::ssize(scan(block_row));
  }

  /// Writes the block row where `blocks.offsets` says.
  void copy(Index block_row, SmallBlocks& blocks) {
    const Offset first = blocks.offsets[block_row];
    const Offset length = blocks.offsets[block_row + 1] - first;
    double* const values = blocks.values.data() + first * Size * Size;
    if (Size == 1) {
      const Offset from = matrix_.offsets[block_row + 1] - length;
      std::copy_n(matrix_.columns.data() + from, length, blocks.columns.data() + first);
      std::copy_n(matrix_.values.data() + from, length, values);
      return;
    }
    const std::span<Index> found = scan(block_row);
    if (!std::is_sorted(found.begin(), found.end())) std::sort(found.begin(), found.end());
    for (Offset k = 0; k < length; ++k) {
      blocks.columns[first + k] = found[k] * Size;
      place_[found[k]] = k * Size * Size - Offset{found[k]} * Size;
    }
    std::fill_n(values, length * Size * Size, 0.0);
    for (int i = 0; i < Size; ++i) {
      const Offset last = matrix_.offsets[block_row * Size + i + 1];
      for (Offset k = starts_[i]; k < last; ++k) {
        const auto column = static_cast<std::uint32_t>(matrix_.columns[k]);
        values[place_[column / Size] + column + i * Size] = matrix_.values[k];
      }
    }
  }

 private:
  /// The first entry to be read in row `i` of a block row.
  Offset start(Index block_row, int i) const {
    const Index row = block_row * Size + i;
    Offset skipped = 0;
    if (upper_) {
      // Counting has no branch to mispredict, and the rest of the row is read anyway.
      for (const Index column : matrix_.columns_of(row)) skipped += column < row - i ? 1 : 0;
    }
    return matrix_.offsets[row] + skipped;
  }

  /// The block columns, in the order found. Each block row can be scanned once.
  std::span<Index> scan(Index block_row) {
    Offset count = 0;
    for (int i = 0; i < Size; ++i) {
      starts_[i] = start(block_row, i);
      const Offset last = matrix_.offsets[block_row * Size + i + 1];
      for (Offset k = starts_[i]; k < last; ++k) {
        const auto block = static_cast<std::uint32_t>(matrix_.columns[k]) / Size;
        found_[count] = static_cast<Index>(block);
        count += std::exchange(last_seen_[block], block_row) != block_row ? 1 : 0;
      }
    }
    return std::span(found_).first(count);
  }

  const Csr& matrix_;
  bool upper_;
  std::array<Offset, Size> starts_{};
  Buffer<Index> last_seen_;
  Buffer<Index> found_;
  Buffer<Offset> place_;  // Of a block's values, less those of the columns before it.
};

/// What an entry takes in such blocks, on a sample of the rows.
template <int Size>
double bytes_per_entry(const Csr& matrix) {
  if (matrix.rows % Size != 0) return std::numeric_limits<double>::infinity();
  BlockRowReader<Size> reader(matrix, false);
  const Index block_rows = matrix.rows / Size;
  const Index samples = std::min(block_rows, sampled_block_rows);
  Offset entries = 0;
  Offset blocks = 0;
  for (Index sample = 0; sample < samples; ++sample) {
    const Index block_row = range_start(block_rows, samples, sample);
    entries += matrix.offsets[(block_row + 1) * Size] - matrix.offsets[block_row * Size];
    blocks += reader.count(block_row);
  }
  return static_cast<double>(blocks * (Size * Size * sizeof(double) + sizeof(Index))) /
         static_cast<double>(entries);
}

template <int Size>
void read_blocks(const Csr& matrix, SmallBlocks& blocks) {
  const auto for_block_rows = [&](const auto& visit) {
    const auto visit_range = [&](Index begin, Index end) {
      BlockRowReader<Size> reader(matrix, true);
      for (Index row = begin; row < end; ++row) visit(reader, row);
    };
    parallel_ranges(blocks.block_rows(), visit_range, Size * row_cost(matrix));
  };
  blocks.offsets[0] = 0;
  for_block_rows([&](auto& reader, Index row) { blocks.offsets[row + 1] = reader.count(row); });
  std::partial_sum(blocks.offsets.begin(), blocks.offsets.end(), blocks.offsets.begin());
  blocks.columns.resize(blocks.offsets.back());
  blocks.values.resize(blocks.offsets.back() * Size * Size + 1);
  blocks.values.back() = 0;
  for_block_rows([&](auto& reader, Index row) { reader.copy(row, blocks); });
}

}  // namespace

SmallBlocks::SmallBlocks(const Csr& matrix, int block_size)
    : size(block_size), offsets(matrix.rows / size + 1) {
  (size == 3 ? read_blocks<3> : size == 2 ? read_blocks<2> : read_blocks<1>)(matrix, *this);
}

Offset SmallBlocks::bytes() const {
  return static_cast<Offset>(std::span(offsets).size_bytes() + std::span(columns).size_bytes() +
                             std::span(values).size_bytes());
}

int best_block_size(const Csr& matrix) {
  constexpr double single = sizeof(double) + sizeof(Index);
  const double in_threes = bytes_per_entry<3>(matrix);
  if (bytes_per_entry<2>(matrix) < std::min(single, in_threes)) return 2;
  return in_threes < single ? 3 : 1;
}

}  // namespace unweave

// The upper triangle of a matrix in small dense blocks. One index serves a whole block, so a 3 x 3
// entry takes 8.4 bytes against 12 in CSR.
#pragma once

#include <algorithm>
#include <tuple>

#include "unweave/framework/algebra/csr.hpp"
#include "unweave/framework/detail/core/simd.hpp"

namespace unweave {

struct SmallBlocks {
  /// Blocks of `size` 1, 2 or 3, which must divide the rows. The upper triangle starts at the
  /// diagonal blocks.
  SmallBlocks(const Csr& matrix, int block_size);

  Index block_rows() const { return static_cast<Index>(offsets.size()) - 1; }
  Offset bytes() const;

  int size;
  Buffer<Offset> offsets;
  Buffer<Index> columns;  ///< The first scalar column of each block. They ascend in a row.
  Vector values;          ///< Each block by rows, and one more value for a last wide load.
};

/// A row of a block, or the part of a vector that it meets, in one register. A row of 3 is loaded
/// as 4 lanes, and the last lane is never read back.
template <int Size>
struct BlockLanes {
  using Type = std::tuple_element_t<Size - 1, std::tuple<double, Double2, Double4>>;

  /// Reads just `Size` values, in the pieces that `store` writes: a load that overlapped a recent
  /// store would have to wait for it.
  static void load(Type& lanes, const double* source) {
    if constexpr (Size == 3) {
      lanes = Type{source[0], source[1], source[2], 0};
    } else {
      load_lanes(lanes, source);
    }
  }

  static void store(const Type& lanes, double* target) {
    std::memcpy(target, &lanes, std::min(Size, 2) * sizeof(double));
    if constexpr (Size == 3) target[2] = lanes[2];
  }

  static double total(const Type& lanes) {
    if constexpr (Size == 1) return lanes;
    if constexpr (Size == 2) return lanes[0] + lanes[1];
    if constexpr (Size == 3) return lanes[0] + lanes[1] + lanes[2];
  }
};

/// The rows that decide a layout. Their number is prime, so that they do not fall in line with a
/// grid.
constexpr Index sampled_block_rows = 251;

/// 3 or 2 if blocks of that size take fewer bytes than single entries, and otherwise 1.
int best_block_size(const Csr& matrix);

/// The hardware prefetcher alone keeps too few lines in flight for one core.
constexpr int values_ahead = 256;

}  // namespace unweave

#include "framework/src/native/packed_matrix.hpp"

#include <cmath>

#include "framework/src/native/small_blocks.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave {
namespace {

/// Spares most matrices that are not symmetric the attempt to pack them as such.
bool sample_is_symmetric(const Csr& matrix) {
  const Index samples = std::min(matrix.rows, 251);
  for (Index sample = 0; sample < samples; ++sample) {
    const Index row = range_start(matrix.rows, samples, sample);
    double size = 0;
    double skew = 0;
    for (Offset k = matrix.offsets[row]; k < matrix.offsets[row + 1]; ++k) {
      size += std::abs(matrix.values[k]);
      skew += std::abs(matrix.values[k] - matrix.at(matrix.columns[k], row));
    }
    if (skew > 1e-13 * size) return false;
  }
  return true;
}

/// 3 or 2 if blocks of that size take fewer bytes than single entries, and otherwise 1.
int best_block_size(const Csr& matrix) {
  int best = 1;
  double fewest = sizeof(double) + sizeof(Index);
  for (const int size : {3, 2}) {
    const double per_place = sizeof(double) + static_cast<double>(sizeof(Index)) / (size * size);
    const double fill = sampled_block_fill(matrix, size);
    if (per_place >= fewest * fill) continue;
    best = size;
    fewest = per_place / fill;
  }
  return best;
}

}  // namespace

std::unique_ptr<PackedMatrix> pack_if_worthwhile(const Csr& matrix) {
  // In short rows the vectors weigh as much as the entries, and a copy gains too little.
  constexpr Offset shortest_rows = 12;
  if (matrix.rows != matrix.cols || row_cost(matrix) < shortest_rows) return nullptr;
  const int size = best_block_size(matrix);
  if (sample_is_symmetric(matrix)) {
    if (auto triangle = pack_upper_triangle(matrix, size)) return triangle;
  }
  return size > 1 ? pack_in_blocks(matrix, size) : nullptr;
}

}  // namespace unweave

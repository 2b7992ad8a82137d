#include "adapters/src/files/triangle.hpp"

#include <array>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"

namespace unweave {

Triangles triangles_of(const Csr& matrix) {
  constexpr Index largest_block = 8;
  Triangles found;
  for (Index row = 0; row < matrix.rows && !(found.lower && found.upper); ++row) {
    for (Offset k = matrix.offsets[row]; k < matrix.offsets[row + 1]; ++k) {
      const Index column = matrix.columns[k];
      if (column == row || matrix.values[k] == 0) continue;
      const bool is_in_block =
          std::abs(column - row) < largest_block &&
          (matrix.length(column) == 0 || matrix.at(column, row) == matrix.values[k]);
      if (!is_in_block) (column < row ? found.lower : found.upper) = true;
    }
  }
  return found;
}

Csr mirrored(const Csr& triangle) {
  const Triangles found = triangles_of(triangle);
  if (found.lower && found.upper) {
    throw InputError("the matrix has entries on both sides of its diagonal; expected one triangle");
  }
  const Csr other = transpose(triangle);
  const Csr missing = build_csr(other.rows, other.cols, [&] {
    return [&](Index row, RowSink& sink) {
      for (Offset k = other.offsets[row]; k < other.offsets[row + 1]; ++k) {
        if (triangle.at(row, other.columns[k]) == 0) sink.push(other.columns[k], other.values[k]);
      }
    };
  });
  return add(std::array{CsrTerm{1, &triangle}, CsrTerm{1, &missing}});
}

}  // namespace unweave

#pragma once

#include "unweave/framework/algebra/csr.hpp"

namespace unweave {

/// Copies the wanted entries of a sparse row into a dense one.
/// The columns that are not wanted share one spare position, which costs less than a branch.
template <class Position>
struct RowScatter {
  const Position* position;  ///< Of each column.
  Index least;               ///< No wanted column lies outside these two.
  Index most;

  void operator()(const Csr& matrix, Index row, double* dense) const {
    const Index* columns = matrix.columns.data();
    const double* values = matrix.values.data();
    Offset begin = matrix.offsets[row];
    Offset end = matrix.offsets[row + 1];
    // Striding in from both ends halves the work, without the dependent loads of a bisection.
    constexpr Offset stride = 8;
    while (begin + stride <= end && columns[begin + stride - 1] < least) begin += stride;
    while (begin + stride <= end && columns[end - stride] > most) end -= stride;
#pragma GCC unroll 4
    for (Offset k = begin; k < end; ++k) dense[position[columns[k]]] = values[k];
  }
};

}  // namespace unweave

// A symmetric level matrix as the symmetric smoother keeps it: the triangle L of a forward sweep,
// in one unit for all rows, so that it also serves as U = L'.
//
// A row adds to its columns' sums, so a row of an even block may be named by one odd block only:
// the nearer of its two neighbours. The couplings that this leaves out, and those of C, form the
// border, which has both triangles. A banded matrix has none.
#pragma once

#include <optional>
#include <vector>

#include "strategies/src/multigrid/level_matrix.hpp"

namespace unweave::multigrid {

template <class Layout>
struct StoredTriangle {
  using Value = typename Layout::Value;

  /// One block's rows of the border, without the empty ones.
  struct Border {
    struct Row {
      Index row;
      Offset end;     ///< Of its entries.
      Value damping;  ///< M is the diagonal times 1 plus this,
      Value surplus;  ///< and so exceeds it by this.
    };
    std::vector<Row> rows;
    std::vector<typename Layout::Entry> entries;
  };

  std::vector<Index> starts;  ///< Of the blocks.
  Weights<Layout> lower;
  std::vector<Border> borders;
  Buffer<Value> inverse_diagonal;  ///< Of M.
};

/// Nothing if the matrix is not symmetric, or spans more than single precision does.
template <class Layout>
std::optional<StoredTriangle<Layout>> stored_triangle(const LevelMatrix<Layout>& a);

}  // namespace unweave::multigrid

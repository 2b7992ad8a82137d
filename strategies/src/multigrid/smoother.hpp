// Threaded Gauss-Seidel. The rows are cut into two blocks per thread, and a forward sweep does the
// even blocks at once and then the odd ones. In that order A = L + M + U + C, and
//
//   forward:  x <- inv(M + L) (b - U x - C x),    backward:  x <- inv(M + U) (b - L x - C x).
//
// C couples blocks that are swept at the same time. It is empty for a banded matrix, whose sweeps
// are thus true Gauss-Seidel; elsewhere the diagonal M grows by the l1 norm of C's row, as far as
// convergence needs. Sweeps alternate, and each leaves behind the product with its own triangle,
// which is the one that the next needs. So a sweep reads half of the matrix, as does a residual.
#pragma once

#include <vector>

#include "strategies/src/multigrid/level_matrix.hpp"

namespace unweave::multigrid {

/// Works on the rows as divided by their diagonals.
template <class Layout>
class Smoother {
 public:
  using Value = typename Layout::Value;
  using Values = std::span<Value>;

  Smoother(const LevelMatrix<Layout>& a, int sweeps);

  /// Smooths x, from zero if `fresh`, and returns the residual. The smoother keeps its own terms in
  /// `b`, which the caller may only rewrite before a fresh start.
  std::span<const Value> descend(Values b, Values x, bool fresh);

  /// The adjoint of `descend`, for after the coarse correction.
  void ascend(Values b, Values x);

  Offset entries() const;

 private:
  enum Direction { forward, backward };

  static Direction direction_of(int sweep) { return sweep % 2 == 0 ? forward : backward; }
  static Direction opposite(Direction direction) {
    return direction == forward ? backward : forward;
  }

  void split_block(const LevelMatrix<Layout>& a, int block);
  void sweep(Direction direction, Values b, Values x, bool fresh);
  void multiply_triangle(Direction direction, Values x);
  void subtract_concurrent(Values b, Values x);

  /// One block's rows of C, without the empty ones, and their right-hand sides.
  struct Concurrent {
    std::vector<Index> rows;
    std::vector<Offset> offsets = {0};
    std::vector<typename Layout::Entry> entries;
    Buffer<Value> b;
  };

  int sweeps_;
  std::vector<Index> starts_;                 // Of the blocks.
  std::array<Weights<Layout>, 2> triangles_;  // L and U, by the direction that solves with them.
  std::vector<Concurrent> concurrent_;
  bool has_concurrent_ = false;
  Buffer<Value> inverse_diagonal_;
  Buffer<Value> product_;  // Of the triangle that the next sweep does not read; or the residual.
};

}  // namespace unweave::multigrid

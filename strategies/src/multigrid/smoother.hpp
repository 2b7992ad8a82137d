// Threaded Gauss-Seidel. The rows are cut into two blocks per thread, and a forward sweep does the
// even blocks at once and then the odd ones. In that order A = L + M + U + C, and
//
//   forward:  x <- inv(M + L) (b - U x - C x),    backward:  x <- inv(M + U) (b - L x - C x).
//
// C couples blocks that are swept at the same time. It is empty for a banded matrix, whose sweeps
// are thus true Gauss-Seidel; elsewhere the diagonal M grows by the l1 norm of C's row, as far as
// convergence needs.
#pragma once

#include <memory>

#include "strategies/src/multigrid/level_matrix.hpp"
#include "strategies/src/multigrid/wide.hpp"

namespace unweave::multigrid {

/// Works on the rows as divided by their diagonals.
template <class Layout>
class Smoother {
 public:
  using Value = typename Layout::Value;
  using Values = std::span<Value>;
  using Panel = std::span<Wide<Value>>;

  explicit Smoother(int sweeps) : sweeps_(sweeps) {}
  virtual ~Smoother() = default;

  /// On each side of a correction.
  int sweeps() const { return sweeps_; }
  void set_sweeps(int sweeps) { sweeps_ = sweeps; }

  /// Smooths x, from zero if `fresh`, and returns the residual. The smoother may keep its own terms
  /// in `b`, which the caller may only rewrite before a fresh start.
  virtual std::span<const Value> descend(Values b, Values x, bool fresh) = 0;
  virtual std::span<const Wide<Value>> descend(Panel b, Panel x, bool fresh) = 0;

  /// The adjoint of `descend`, for after the coarse correction.
  virtual void ascend(Values b, Values x) = 0;
  virtual void ascend(Panel b, Panel x) = 0;

  virtual Offset entries() const = 0;

 private:
  int sweeps_;
};

template <class Layout>
using SmootherPtr = std::unique_ptr<Smoother<Layout>>;

template <class Layout>
SmootherPtr<Layout> general_smoother(const LevelMatrix<Layout>& a, int sweeps);

/// One that stores a single triangle. Null unless the matrix turns out to be symmetric.
template <class Layout>
SmootherPtr<Layout> symmetric_smoother(const LevelMatrix<Layout>& a, int sweeps);

}  // namespace unweave::multigrid

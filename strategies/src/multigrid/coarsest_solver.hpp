// The last level's solve, as a product with a dense pseudo-inverse: a singular matrix gets the
// solution of least norm, after its diagonal is scaled to 1. Cubic to set up, quadratic to apply.
#pragma once

#include "strategies/src/multigrid/level_matrix.hpp"

namespace unweave::multigrid {

template <class Layout>
class CoarsestSolver {
 public:
  using Value = typename Layout::Value;

  explicit CoarsestSolver(const LevelMatrix<Layout>& a);

  /// For the first lane, from entries that were never rounded.
  explicit CoarsestSolver(const Csr& a);

  Index nodes() const { return nodes_; }

  /// `b` is divided by the diagonal, as the rows are.
  template <class V>
  void solve(std::span<V> b, std::span<V> x) const {
    const Value* entry = inverse_.data();
    for (V& unknown : x) {
      V sum{};
      for (const V& known : b) sum += *entry++ * known;
      unknown = sum;
    }
  }

  Offset entries() const { return std::ssize(inverse_); }

 private:
  /// `dense` holds the rows as divided by their diagonals.
  void invert(int lane, Vector dense, ConstSpan diagonal);

  Index nodes_;
  Buffer<Value> inverse_;  // By rows.
};

}  // namespace unweave::multigrid

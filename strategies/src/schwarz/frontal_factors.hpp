// The LU factors of a subdomain as its fronts leave them, in single precision, and substitution.
//
// Fronts are small, so the layout spares the loops their remainders. A front's rows are padded to
// quads of four, and its pivots are taken a quad at a time. For each quad of rows from its own on,
// such a group of pivots stores four entries of each of its columns of L, or rows of U.
#pragma once

#include <span>
#include <vector>

#include "strategies/src/schwarz/front.hpp"
#include "strategies/src/schwarz/panel.hpp"

namespace unweave::subdomain {

class FrontalFactors {
 public:
  FrontalFactors() = default;

  /// For a matrix of this size, with room for about this many entries in each factor.
  FrontalFactors(Index size, Offset entries);

  /// Keeps the first `pivots` of an eliminated front. `row_at` turns its indices into the matrix's.
  void append(const Front& front, Index pivots, std::span<const Index> row_at);

  /// x = inv(A) b, which overwrites b. All three arrays have `padding` more rows than the matrix.
  /// An unknown that had no pivot is zero.
  void solve(double* b, double* x, double* scratch) const;
  void solve(RoundedRow* b, RoundedRow* x, RoundedRow* scratch) const;

  Offset entries() const { return std::ssize(lower_) + std::ssize(upper_); }

  static constexpr Index padding = 4;

 private:
  struct Shape {
    Index quads;
    Index pivots;
  };

  template <class Row>
  void substitute(Row* b, Row* x, Row* scratch) const;

  Index size_ = 0;
  std::vector<Shape> fronts_;
  std::vector<Index> rows_;  // Those of each front in turn, padded with `size_`.
  std::vector<Index> columns_;
  Buffer<float> lower_;  // With zeros on the diagonal,
  Buffer<float> upper_;  // and with the inverses of the pivots there.
};

}  // namespace unweave::subdomain

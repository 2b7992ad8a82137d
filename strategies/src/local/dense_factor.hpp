// The factorisation A = L D U of a small dense matrix that grows by rows and columns:
//
//   U[i,c] = (A[i,c] - sum over k < i of L[i,k] D[k] U[k,c]) / D[i],   and L' likewise from A'.
//
// A new column needs only the columns before it, so growing from m to n rows costs (n^3 - m^3) / 3
// multiplications, and half that while A is symmetric and L is U'. There is no pivoting, which
// would undo the old columns. Once a pivot is unsafe, solves go through `solve_least_squares`.
//
// With plain loops for its kernels, a solve with a dynamic pattern search takes 8% longer.
#pragma once

#include "unweave/framework/core/types.hpp"

namespace unweave {

class DenseFactor {
 public:
  Index size() const { return size_; }

  /// Back to no rows. The storage is kept, so only a new largest size allocates.
  void clear();

  /// Appends rows and columns of zeros, to be filled in through `row` before the next `solve`.
  void grow(Index size);

  /// A row of A. Entry -1 may be written too, and is ignored.
  double* row(Index i) { return entries_.data() + lanes + Offset{i} * stride_; }

  /// Replaces the row vector r by the x for which x A = r.
  void solve(Span values);

  static constexpr Index lanes = 4;

 private:
  void reserve(Index size);
  bool new_part_is_symmetric();

  Index size_ = 0;
  Index factored_ = 0;
  Index stride_ = 0;
  bool symmetric_ = true;
  bool safe_ = true;
  Vector entries_;
  Vector upper_;  // Above the diagonal, with zeros on and below it.
  Vector lower_;  // L' in the same way. Unused while A is symmetric.
  Vector pivots_;
  Vector magnitudes_;  // Of the terms that were subtracted from each pivot.
  Vector work_;
};

}  // namespace unweave

// The dense step of a multifrontal LU factorisation, with threshold partial pivoting.
#pragma once

#include <vector>

#include "unweave/framework/core/types.hpp"

namespace unweave::subdomain {

/// A frontal matrix. Its first `summed` rows and columns are fully summed, so pivots may come from
/// them. It keeps its memory from one front to the next.
class Front {
 public:
  std::vector<Index> rows;
  std::vector<Index> columns;

  /// Makes it zero, on the present rows and columns.
  void clear(Index summed);

  double* operator[](Index i) { return &values_[i * stride_]; }

  /// Eliminates what it stably can, moves those rows and columns to the front, and returns their
  /// number. The rest is then the Schur complement, with the delayed rows and columns first.
  Index eliminate();

  /// Column k of L and row k of U, from their entries k on.
  const double* lower(Index k) const { return &lower_[k * stride_]; }
  const double* upper(Index k) const { return &values_[k * stride_]; }

 private:
  bool try_pivot(Index k, Index applied);
  void swap_rows(Index k, Index other);
  void swap_columns(Index k, Index other);

  Index size_ = 0;
  Index summed_ = 0;
  Offset stride_ = 0;
  std::vector<double> values_;  // By rows.
  std::vector<double> lower_;   // By columns.
};

}  // namespace unweave::subdomain

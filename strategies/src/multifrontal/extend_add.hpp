#pragma once

#include <algorithm>
#include <array>

#include "strategies/src/multifrontal/frontal_factors.hpp"
#include "unweave/framework/detail/core/parallel.hpp"

namespace unweave::multifrontal {

/// Calls `body(rows)` on ranges of whole tiles, on all threads if the front is large.
template <class Scalar, class Body>
void for_tiles(const TiledMatrix<Scalar>& a, Interval rows, const Body& body) {
  constexpr Index least_shared = 400;
  constexpr Index chunk = 64;
  if (rows.end - rows.begin < least_shared) return body(rows);
  const Index first = a.tile_of(rows.begin);
  parallel_chunks(rows.end - first, chunk, [&] {
    return [&](Index begin, Index end) {
      body({std::max(first + begin, rows.begin), first + end});
    };
  });
}

/// Adds what a child has left to its parent's front.
template <class Scalar>
class ExtendAdd {
 public:
  /// The targets are the rows of the parent, and its columns times the rows of a tile, for those of
  /// the child. They ascend from the child's first that was not fully summed.
  ExtendAdd(const Front<Scalar>& child, const Index* rows, const Index* columns,
            TiledMatrix<Scalar>& parent)
      : child_(child), rows_(rows), columns_(columns), parent_(parent) {}

  void run() {
    const bool is_symmetric = parent_.is_triangle();
    for (Index j = child_.done; j < child_.summed && is_symmetric; ++j) {
      for (Index i = j; i < child_.size(); ++i)
        parent_(std::max(rows_[i], rows_[j]), std::min(rows_[i], rows_[j])) += child_.entries(i, j);
    }
    const Index first = is_symmetric ? child_.summed : child_.done;
    for_tiles(child_.entries, {first, child_.size()}, [&](Interval rows) {
      Index i = rows.begin;
      const auto add_row = [&](Index row, Index begin) {
        add_rows<1>(row, {begin, is_symmetric ? row + 1 : child_.size()});
      };
      for (; i < rows.end && i % quad != 0; ++i) add_row(i, first);
      for (; i + quad <= rows.end; i += quad) {
        add_rows<quad>(i, {first, is_symmetric ? i + 1 : child_.size()});
        for (Index row = i + 1; row < i + quad && is_symmetric; ++row) add_row(row, i + 1);
      }
      for (; i < rows.end; ++i) add_row(i, first);
    });
  }

 private:
  template <int Rows>
  void add_rows(Index i, Interval columns) {
    constexpr Index tile = TiledMatrix<Scalar>::tile_rows;
    std::array<Scalar*, Rows> to{};
    for (int r = 0; r < Rows; ++r) to[r] = parent_.row(rows_[i + r]);
    const Scalar* from = child_.entries.row(i) + columns.begin * tile;
    for (Index j = columns.begin; j < columns.end; ++j, from += tile) {
      const Index column = columns_[j];
      std::array<Scalar, Rows> sums;
      for (int r = 0; r < Rows; ++r) sums[r] = to[r][column] + from[r];
      for (int r = 0; r < Rows; ++r) to[r][column] = sums[r];
    }
  }

  const Front<Scalar>& child_;
  const Index* rows_;
  const Index* columns_;
  TiledMatrix<Scalar>& parent_;
};

}  // namespace unweave::multifrontal

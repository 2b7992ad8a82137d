// The dense step of a multifrontal factorisation, with threshold pivoting: L D U with exchanges of
// rows, or L D L' with pivots of one or two rows (Duff and Reid, "The multifrontal solution of
// indefinite sparse symmetric linear equations", 1983). A complex L D L' has no conjugate.
//
// Pivots are taken in blocks, and the rest of the front is updated once for each block. Within a
// block, a column is brought up to date only when its turn is near, and outside the front. So a
// column that fails the test is left as it was, and may go anywhere.
#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "strategies/src/multifrontal/tiled_matrix.hpp"

namespace unweave::multifrontal {

/// A frontal matrix, or what is left of it for its parent.
template <class Scalar>
struct Front {
  /// The lower triangle, if the matrix is symmetric.
  TiledMatrix<Scalar> entries;

  /// The places that its rows and columns have in the order. A symmetric front lists only rows.
  std::vector<Index> rows;
  std::vector<Index> columns;

  Index summed = 0;  ///< Pivots may come from so many leading rows and columns.
  Index done = 0;    ///< So many are eliminated. The rest of the entries is their Schur complement.

  Index size() const { return static_cast<Index>(rows.size()); }
};

/// Consecutive pivots of a front. Their columns of L and of U' start at column 0 of the two
/// matrices, and are zero down to the diagonal.
template <class Scalar>
struct PivotBlock {
  Interval pivots;  ///< Rows of the front. The first is a multiple of 4,
  Index blank;      ///< so this many of them belong to the block before, and are zero here.
  const TiledMatrix<Scalar>& lower;
  const TiledMatrix<Scalar>& upper;

  /// For each pivot, the entry of inv(D) on the diagonal and that below it.
  std::span<const std::array<Scalar, 2>> inverses;
};

struct PivotCounts {
  Index null = 0;      ///< Those that were skipped. Their unknowns are zero.
  Index null_row = 0;  ///< The place of one of them.
  Index negative = 0;  ///< Eigenvalues, of a real symmetric matrix.

  void add_null(Index count, Index place) {
    if (null == 0) null_row = place;
    null += count;
  }
};

/// It keeps its work space from one front to the next.
template <class Scalar>
class Eliminator {
 public:
  using Sink = std::function<void(const Front<Scalar>&, const PivotBlock<Scalar>&)>;

  /// A row and a column with no entry above `null_pivot` are skipped.
  explicit Eliminator(double null_pivot) : null_pivot_(null_pivot) {}

  /// Eliminates what it stably can. The delayed rows and columns are then the first of the rest.
  void eliminate(Front<Scalar>& front, const Sink& sink, PivotCounts& counts);

 private:
  /// The columns of a block, or its rows as columns.
  struct Lines {
    TiledMatrix<Scalar> entries;
    std::vector<Index> terms;  // For each, the pivots of the block that it allows for, or -1.
  };

  bool is_symmetric() const { return front_->entries.is_triangle(); }
  void start_block();
  void finish_block(const Sink& sink);
  void look_ahead();
  void fetch(Lines& lines, Index k);
  void update(Lines& lines, Interval range);
  void complete(Lines& lines, Index k);
  double largest_in(const Lines& lines, Index k) const;
  Index largest_summed_in(Index k) const;
  void exchange_lines(Lines& own, Lines& other, Index k, Index l);
  void exchange_rows(Index k, Index l);
  void exchange(Index k, Index l);
  bool try_pivot();
  bool try_symmetric_pivot();
  bool try_pair(Scalar diagonal);
  void accept(Scalar inverse);
  void skip_null_pivot();

  double null_pivot_;
  PivotCounts* counts_ = nullptr;
  Front<Scalar>* front_ = nullptr;
  Index first_ = 0;  // The row at which the block starts.
  Index blank_ = 0;
  Index ahead_ = 0;  // The row up to which it has looked ahead.
  Lines columns_;    // Of L D.
  Lines rows_;       // Of U', which is L if the matrix is symmetric.
  std::vector<std::array<Scalar, 2>> inverses_;
};

}  // namespace unweave::multifrontal

// The dense matrices of a front. Their layout is the one that a product reads fastest, so none is
// ever packed (Frison, Kouzoupis, Sartor, Zanelli and Diehl, "BLASFEO: basic linear algebra
// subroutines for embedded optimization", 2018).
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <utility>

#include "unweave/framework/core/types.hpp"

namespace unweave::multifrontal {

template <class Scalar>
using RealOf = decltype(std::real(Scalar()));

template <class Scalar>
inline constexpr bool is_complex = !std::is_same_v<Scalar, RealOf<Scalar>>;

/// The larger of the absolute real and imaginary parts.
template <class Scalar>
double magnitude(Scalar x) {
  return std::max(std::abs(std::real(x)), std::abs(std::imag(x)));
}

/// Without the care for infinities that keeps the standard's product out of line.
template <class Scalar>
Scalar times(Scalar a, Scalar b) {
  if constexpr (is_complex<Scalar>) {
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
  } else {
    return a * b;
  }
}

struct Interval {
  Index begin;
  Index end;
};

/// The rows come in tiles, and each column of a tile fills one cache line. The last tile is whole.
template <class Scalar>
class TiledMatrix {
 public:
  static constexpr Index tile_rows = 64 / sizeof(Scalar);

  /// Leaves the entries undefined. A lower triangle has its diagonal tiles whole.
  void reshape(Index rows, Index columns, bool is_triangle = false) {
    rows_ = (rows + tile_rows - 1) / tile_rows * tile_rows;
    // An even length would send the lines of a column to few sets of the cache.
    tile_lines_ = is_triangle ? 0 : columns | 1;
    const std::size_t reals = start_of(rows_ / tile_rows) * sizeof(Scalar) / sizeof(RealOf<Scalar>);
    if (reals > reals_.capacity()) reals_ = {};
    reals_.resize(reals);
  }

  /// With those that pad the last tile.
  Index rows() const { return rows_; }
  bool is_triangle() const { return tile_lines_ == 0; }

  /// Entry (i, j) is `row(i)[j * tile_rows]`, and those below it in its tile follow it.
  Scalar* row(Index i) { return const_cast<Scalar*>(std::as_const(*this).row(i)); }
  const Scalar* row(Index i) const {
    const auto at = static_cast<unsigned>(i);
    return reinterpret_cast<const Scalar*>(reals_.data()) + start_of(at / tile_rows) +
           at % tile_rows;
  }

  Scalar& operator()(Index i, Index j) { return row(i)[j * tile_rows]; }
  Scalar operator()(Index i, Index j) const { return row(i)[j * tile_rows]; }

  /// The first row of the tile that holds row i.
  static Index tile_of(Index i) { return i & -tile_rows; }

 private:
  Offset start_of(Offset tile) const {
    return tile_rows * (is_triangle() ? tile_rows * tile * (tile + 1) / 2 : tile * tile_lines_);
  }

  Index rows_ = 0;
  Offset tile_lines_ = 0;
  Buffer<RealOf<Scalar>> reals_;  // Complex numbers would be cleared when they are made.
};

/// A part of the product A B'.
struct Product {
  Index first_row;   ///< It may start earlier within that tile, and goes on to the last row.
  Interval columns;  ///< Which are rows of B.
  Interval terms;    ///< The columns of A and B.
  Index shift = 0;   ///< Its column j goes to column j - shift.
};

/// C -= that part, on all threads if it is large, with the same result on any number of them. C may
/// be A, in other columns than the terms.
template <class Scalar>
void subtract_product(const TiledMatrix<Scalar>& a, const TiledMatrix<Scalar>& b, Product part,
                      TiledMatrix<Scalar>& c);

}  // namespace unweave::multifrontal

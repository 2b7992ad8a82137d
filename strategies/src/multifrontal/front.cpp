#include "strategies/src/multifrontal/front.hpp"

#include <cstring>

#include "unweave/framework/detail/core/simd.hpp"

namespace unweave::multifrontal {
namespace {

/// A pivot must be this part of the largest entry in its column, or in its row. More growth would
/// amplify the rounding of the factors, and less would delay more pivots.
constexpr double pivot_threshold = 0.01;

/// An exchange of rows within a front costs next to nothing, and is made for this much already.
constexpr double exchange_threshold = 0.1;

/// The pivots of a block. A tile of their columns takes a third of the first cache.
constexpr Index block_pivots = 192;

/// The columns that are brought up to date together, by a product that runs near full speed.
constexpr Index window = 16;

/// From the tile of row `first` on, column j of `to` is this combination of consecutive columns.
template <class Scalar, std::size_t Terms>
UNWEAVE_KERNEL void combine_columns(const TiledMatrix<Scalar>& from, Index source,
                                    std::array<Scalar, Terms> weights, Index first,
                                    TiledMatrix<Scalar>& to, Index j) {
  constexpr Index tile = TiledMatrix<Scalar>::tile_rows;
  for (Index i = from.tile_of(first); i < from.rows(); i += tile) {
    const Scalar* x = from.row(i) + source * tile;
    Scalar* y = to.row(i) + j * tile;
#pragma omp simd
    for (Index r = 0; r < tile; ++r) {
      y[r] = Terms == 1 ? times(weights.front(), x[r])
                        : times(weights.front(), x[r]) + times(weights.back(), x[tile + r]);
    }
  }
}

/// The largest magnitude in column j, from the tile of row `first` on.
template <class Scalar>
UNWEAVE_KERNEL double largest_entry(const TiledMatrix<Scalar>& a, Index first, Index j) {
  using Real = RealOf<Scalar>;
  constexpr Index tile = TiledMatrix<Scalar>::tile_rows;
  constexpr int lanes = 64 / sizeof(Real);
  std::array<Real, lanes> largest{};
  for (Index i = a.tile_of(first); i < a.rows(); i += tile) {
    const auto* x = reinterpret_cast<const Real*>(a.row(i) + j * tile);
#pragma omp simd
    for (int r = 0; r < lanes; ++r) {
      const Real size = std::abs(x[r]);
      largest[r] = size > largest[r] ? size : largest[r];
    }
  }
  for (int half = lanes / 2; half > 0; half /= 2) {
    for (int r = 0; r < half; ++r) largest[r] = std::max(largest[r], largest[r + half]);
  }
  return largest[0];
}

template <class Scalar>
void swap_rows(TiledMatrix<Scalar>& a, Index k, Index l, Interval columns) {
  for (Index j = columns.begin; j < columns.end; ++j) std::swap(a(k, j), a(l, j));
}

}  // namespace

template <class Scalar>
void Eliminator<Scalar>::eliminate(Front<Scalar>& front, const Sink& sink, PivotCounts& counts) {
  front_ = &front;
  counts_ = &counts;
  start_block();
  // A column that fails goes to the back, and gets another chance after the others.
  for (Index before = -1; before < front.done;) {
    before = front.done;
    for (Index end = front.summed; front.done < end;) {
      if (front.done - first_ >= block_pivots) {
        finish_block(sink);
        start_block();
      }
      if (front.done >= ahead_) look_ahead();
      if (is_symmetric() ? try_symmetric_pivot() : try_pivot()) continue;
      columns_.terms[front.done - first_] = -1;
      exchange(front.done, --end);
    }
  }
  finish_block(sink);
}

template <class Scalar>
void Eliminator<Scalar>::start_block() {
  blank_ = front_->done % 4;
  first_ = front_->done - blank_;
  ahead_ = front_->done;
  const Index width = std::min(front_->summed - first_, block_pivots + window);
  for (Lines* lines : {&columns_, &rows_}) {
    TiledMatrix<Scalar>& entries = lines->entries;
    entries.reshape(front_->size(), width);
    lines->terms.assign(width, -1);
    for (Index i = entries.tile_of(first_); i < entries.rows() && blank_ > 0;
         i += entries.tile_rows)
      std::fill_n(entries.row(i), blank_ * entries.tile_rows, Scalar(0));
  }
  inverses_.assign(blank_, {});
}

template <class Scalar>
void Eliminator<Scalar>::finish_block(const Sink& sink) {
  const Index done = front_->done;
  if (done == first_ + blank_) return;
  subtract_product(columns_.entries, rows_.entries,
                   {done, {done, front_->size()}, {blank_, done - first_}}, front_->entries);
  for (Index j = blank_; j < done - first_ && !is_symmetric(); ++j) {
    combine_columns(columns_.entries, j, std::array{inverses_[j][0]}, first_ + j, columns_.entries,
                    j);
  }
  const TiledMatrix<Scalar>& lower = is_symmetric() ? rows_.entries : columns_.entries;
  sink(*front_, {{first_, done}, blank_, lower, rows_.entries, inverses_});
}

template <class Scalar>
void Eliminator<Scalar>::look_ahead() {
  const Index done = front_->done;
  ahead_ = std::min(front_->summed, (done / window + 1) * window);
  for (Lines* lines : {&columns_, &rows_}) {
    for (Index k = done; k < ahead_; ++k) fetch(*lines, k);
    update(*lines, {done, ahead_});
    if (is_symmetric()) break;
  }
}

/// Copies column or row k of the front, as it was at the start of the block.
template <class Scalar>
void Eliminator<Scalar>::fetch(Lines& lines, Index k) {
  constexpr Index tile = TiledMatrix<Scalar>::tile_rows;
  const TiledMatrix<Scalar>& from = front_->entries;
  TiledMatrix<Scalar>& to = lines.entries;
  const Index j = k - first_;
  const auto copy_from_row = [&](Index begin, Index end) {
    const Scalar* row = from.row(k);
    for (Index i = begin; i < end;) {
      Scalar* entry = &to(i, j);
      for (const Index stop = std::min(end, to.tile_of(i) + tile); i < stop; ++i)
        *entry++ = row[i * tile];
    }
  };
  if (&lines == &rows_) {
    std::fill_n(&to(to.rows() - tile, j), tile, Scalar(0));
    copy_from_row(to.tile_of(front_->done), front_->size());
  } else {
    for (Index i = to.tile_of(is_symmetric() ? k : front_->done); i < to.rows(); i += tile)
      std::memcpy(&to(i, j), from.row(i) + k * tile, tile * sizeof(Scalar));
    if (is_symmetric()) copy_from_row(to.tile_of(front_->done), k);
  }
  lines.terms[j] = blank_;
}

/// Allows for all pivots so far, in lines that have allowed for the same ones.
template <class Scalar>
void Eliminator<Scalar>::update(Lines& lines, Interval range) {
  const Lines& other = &lines == &rows_ ? columns_ : rows_;
  const Interval terms{lines.terms[range.begin - first_], front_->done - first_};
  subtract_product(lines.entries, other.entries, {front_->done, range, terms, first_},
                   lines.entries);
  for (Index k = range.begin; k < range.end; ++k) lines.terms[k - first_] = terms.end;
}

/// Makes line k that of the present Schur complement, with zeros for what is eliminated.
template <class Scalar>
void Eliminator<Scalar>::complete(Lines& lines, Index k) {
  if (lines.terms[k - first_] < 0) fetch(lines, k);
  update(lines, {k, k + 1});
  const Index top = lines.entries.tile_of(front_->done);
  std::fill_n(&lines.entries(top, k - first_), front_->done - top, Scalar(0));
}

template <class Scalar>
double Eliminator<Scalar>::largest_in(const Lines& lines, Index k) const {
  return largest_entry(lines.entries, front_->done, k - first_);
}

/// The row of the largest entry of column k, among those that are fully summed.
template <class Scalar>
Index Eliminator<Scalar>::largest_summed_in(Index k) const {
  Index at = k;
  double largest = 0;
  for (Index i = front_->done; i < front_->summed; ++i) {
    const double size = magnitude(columns_.entries(i, k - first_));
    if (size <= largest) continue;
    largest = size;
    at = i;
  }
  return at;
}

/// After two lines of the front have changed places: `own` holds such lines, and `other` crosses
/// them.
template <class Scalar>
void Eliminator<Scalar>::exchange_lines(Lines& own, Lines& other, Index k, Index l) {
  swap_rows(other.entries, k, l, {0, std::max(ahead_, k) - first_});
  for (const Index line : {k, l}) {
    if (line - first_ < std::ssize(own.terms)) own.terms[line - first_] = -1;
  }
}

template <class Scalar>
void Eliminator<Scalar>::exchange_rows(Index k, Index l) {
  if (k == l) return;
  std::swap(front_->rows[k], front_->rows[l]);
  swap_rows(front_->entries, k, l, {front_->done, front_->size()});
  exchange_lines(rows_, columns_, k, l);
}

/// Of rows and columns alike, for k <= l.
template <class Scalar>
void Eliminator<Scalar>::exchange(Index k, Index l) {
  if (k == l) return;
  TiledMatrix<Scalar>& a = front_->entries;
  if (is_symmetric()) {
    std::swap(front_->rows[k], front_->rows[l]);
    swap_rows(a, k, l, {front_->done, k});
    std::swap(a(k, k), a(l, l));
    for (Index i = k + 1; i < l; ++i) std::swap(a(i, k), a(l, i));
    exchange_lines(rows_, columns_, k, l);
  } else {
    exchange_rows(k, l);
    std::swap(front_->columns[k], front_->columns[l]);
  }
  for (Index i = is_symmetric() ? l + 1 : front_->done; i < front_->size(); ++i)
    std::swap(a(i, k), a(i, l));
  exchange_lines(columns_, rows_, k, l);
}

template <class Scalar>
bool Eliminator<Scalar>::try_pivot() {
  const Index k = front_->done;
  const Index j = k - first_;
  complete(columns_, k);
  const double largest = largest_in(columns_, k);
  if (largest <= null_pivot_) {
    complete(rows_, k);
    if (!(largest_in(rows_, k) <= null_pivot_)) return false;
    skip_null_pivot();
    return true;
  }
  const Index best =
      magnitude(columns_.entries(k, j)) >= exchange_threshold * largest ? k : largest_summed_in(k);
  exchange_rows(k, best);
  complete(rows_, k);
  // Either test bounds the growth of the entries. A row that has cancelled passes only the second.
  const double pivot = magnitude(columns_.entries(k, j));
  if (!(pivot >= pivot_threshold * largest) &&
      !(pivot > null_pivot_ && pivot >= pivot_threshold * largest_in(rows_, k))) {
    exchange_rows(k, best);
    return false;
  }
  rows_.entries(k, j) = 0;
  const Scalar inverse = Scalar(1) / std::exchange(columns_.entries(k, j), 0);
  combine_columns(rows_.entries, j, std::array{inverse}, k, rows_.entries, j);
  accept(inverse);
  return true;
}

template <class Scalar>
bool Eliminator<Scalar>::try_symmetric_pivot() {
  const Index k = front_->done;
  const Index j = k - first_;
  complete(columns_, k);
  const Scalar diagonal = std::exchange(columns_.entries(k, j), 0);
  const double largest = largest_in(columns_, k);
  if (largest <= null_pivot_ && magnitude(diagonal) <= null_pivot_) {
    skip_null_pivot();
    return true;
  }
  if (!(magnitude(diagonal) >= pivot_threshold * largest)) return try_pair(diagonal);
  const Scalar inverse = Scalar(1) / diagonal;
  combine_columns(columns_.entries, j, std::array{inverse}, k, rows_.entries, j);
  counts_->negative += std::real(diagonal) < 0 ? 1 : 0;
  accept(inverse);
  return true;
}

/// A pivot of two rows, with the largest entry of the column off its diagonal.
template <class Scalar>
bool Eliminator<Scalar>::try_pair(Scalar diagonal) {
  const Index k = front_->done;
  const Index j = k - first_;
  const Index partner = largest_summed_in(k);
  if (partner == k) return false;
  exchange(k + 1, partner);
  complete(columns_, k + 1);
  TiledMatrix<Scalar>& columns = columns_.entries;
  const Scalar coupling = std::exchange(columns(k + 1, j), 0);
  columns(k, j + 1) = 0;
  // In units of the coupling, so that no square underflows.
  const Scalar a = diagonal / coupling;
  const Scalar c = std::exchange(columns(k + 1, j + 1), 0) / coupling;
  const Scalar determinant = a * c - Scalar(1);
  const double first = largest_in(columns_, k);
  const double second = largest_in(columns_, k + 1);
  const double growth = std::max(magnitude(c) * first + second, first + magnitude(a) * second);
  const bool cancels = magnitude(determinant) < 0.5 * std::max(1.0, magnitude(a * c));
  if (cancels || !(pivot_threshold * growth <= magnitude(determinant * coupling)) ||
      magnitude(coupling) <= null_pivot_) {
    columns_.terms[j + 1] = -1;
    exchange(k + 1, partner);
    return false;
  }
  const Scalar unit = Scalar(1) / (determinant * coupling);
  combine_columns(columns, j, std::array{c * unit, -unit}, k, rows_.entries, j);
  combine_columns(columns, j, std::array{-unit, a * unit}, k, rows_.entries, j + 1);
  counts_->negative += std::real(determinant) < 0 ? 1 : std::real(diagonal) < 0 ? 2 : 0;
  accept(c * unit);
  inverses_.back()[1] = -unit;
  accept(a * unit);
  return true;
}

template <class Scalar>
void Eliminator<Scalar>::accept(Scalar inverse) {
  inverses_.push_back({inverse, 0});
  ++front_->done;
}

template <class Scalar>
void Eliminator<Scalar>::skip_null_pivot() {
  const Index k = front_->done;
  for (TiledMatrix<Scalar>* to : {&rows_.entries, &columns_.entries})
    combine_columns(columns_.entries, k - first_, std::array{Scalar(0)}, k, *to, k - first_);
  counts_->add_null(1, front_->rows[k]);
  accept(0);
}

template class Eliminator<float>;
template class Eliminator<double>;
template class Eliminator<std::complex<float>>;
template class Eliminator<std::complex<double>>;

}  // namespace unweave::multifrontal

#include "strategies/src/schwarz/front.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "strategies/src/schwarz/panel.hpp"

namespace unweave::subdomain {
namespace {

/// A pivot must be this part of the largest entry in its column. More growth would amplify the
/// rounding of the stored factors, and less would delay more pivots.
constexpr double pivot_threshold = 0.03;

/// In an equilibrated matrix, a smaller column is what rounding leaves of a zero one.
constexpr double null_column = 1e-12;

/// The pivots whose update is applied together.
constexpr Index panel_pivots = 32;

// The part of a product that stays in registers. Fronts are padded, so that all tiles are whole.
constexpr Index tile_rows = 4;
constexpr Index tile_columns = panel_width;

/// y[begin, end) -= sum over t of factors[t * stride] * vectors[t * stride + (begin, end)]
UNWEAVE_KERNEL void subtract_combination(const double* factors, const double* vectors, Index count,
                                         Offset stride, Index begin, Index end, double* y) {
  for (Index t = 0; t < count; ++t) {
    const double factor = factors[t * stride];
#pragma omp simd
    for (Index i = begin; i < end; ++i) y[i] -= factor * vectors[t * stride + i];
  }
}

/// C -= L U on a square of `size`, with `count` columns of L and rows of U, each contiguous.
UNWEAVE_KERNEL void subtract_product(const double* l, const double* u, Index count, Offset stride,
                                     Index size, double* c) {
  for (Index i = 0; i < size; i += tile_rows) {
    for (Index j = 0; j < size; j += tile_columns) {
      std::array<PanelRow, tile_rows> tile;
      for (Index r = 0; r < tile_rows; ++r) tile[r].load(c + (i + r) * stride + j);
      for (Index t = 0; t < count; ++t) {
        PanelRow row;
        row.load(u + t * stride + j);
        for (Index r = 0; r < tile_rows; ++r) tile[r].subtract(l[t * stride + i + r], row);
      }
      for (Index r = 0; r < tile_rows; ++r) tile[r].store(c + (i + r) * stride + j);
    }
  }
}

}  // namespace

void Front::clear(Index summed) {
  size_ = static_cast<Index>(rows.size());
  summed_ = summed;
  stride_ = size_ + tile_columns;
  values_.assign((size_ + tile_rows) * stride_, 0);
  lower_.assign(summed * stride_, 0);
}

void Front::swap_rows(Index k, Index other) {
  if (k == other) return;
  std::swap(rows[k], rows[other]);
  std::swap_ranges((*this)[k] + k, (*this)[k] + size_, (*this)[other] + k);
  for (Index t = 0; t <= k; ++t) std::swap(lower_[t * stride_ + k], lower_[t * stride_ + other]);
}

void Front::swap_columns(Index k, Index other) {
  if (k == other) return;
  std::swap(columns[k], columns[other]);
  for (Index i = 0; i < size_; ++i) std::swap((*this)[i][k], (*this)[i][other]);
}

/// The updates of the pivots from `applied` on are still to be made.
bool Front::try_pivot(Index k, Index applied) {
  double* column = &lower_[k * stride_];
  for (Index i = k; i < size_; ++i) column[i] = (*this)[i][k];
  subtract_combination(upper(applied) + k, lower(applied), k - applied, stride_, k, size_, column);
  const auto largest_before = [&](Index end) {
    return std::max_element(column + k, column + end,
                            [](double a, double b) { return std::abs(a) < std::abs(b); });
  };
  const double* best = largest_before(summed_);
  if (!(std::abs(*best) >
        std::max(null_column, pivot_threshold * std::abs(*largest_before(size_)))))
    return false;
  swap_rows(k, static_cast<Index>(best - column));
  double* row = (*this)[k];
  subtract_combination(lower(applied) + k, upper(applied), k - applied, stride_, k, size_, row);
  const double inverse = 1 / row[k];
  for (Index i = k + 1; i < size_; ++i) column[i] *= inverse;
  return true;
}

Index Front::eliminate() {
  Index done = 0;
  Index applied = 0;
  const auto update = [&] {
    if (done == applied) return;
    subtract_product(lower(applied) + done, upper(applied) + done, done - applied, stride_,
                     size_ - done, (*this)[done] + done);
    applied = done;
  };
  // A column that fails goes to the back, and gets another chance after the others.
  for (Index before = -1; before < done;) {
    before = done;
    for (Index end = summed_; done < end;) {
      if (!try_pivot(done, applied)) {
        swap_columns(done, --end);
      } else if (++done - applied == panel_pivots) {
        update();
      }
    }
  }
  update();
  return done;
}

}  // namespace unweave::subdomain

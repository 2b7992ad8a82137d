#include "strategies/src/local/dense_factor.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

#include "strategies/src/local/least_squares.hpp"
#include "unweave/framework/detail/core/simd.hpp"

namespace unweave {
namespace {

constexpr Index factor_lanes = DenseFactor::lanes;

constexpr Index lane_floor(Index i) { return i & -factor_lanes; }
constexpr Index lane_ceiling(Index i) { return lane_floor(i + factor_lanes - 1); }

/// The arrays of a DenseFactor. `lower` is `upper` for a symmetric matrix.
struct FactorArrays {
  Index size;
  Offset stride;
  const double* entries;
  double* upper;
  double* lower;
  double* pivots;
  double* magnitudes;
};

/// Whether a pivot has escaped both cancellation and growth. No scaling of rows or columns changes
/// the answer. Fill on a zero diagonal, as in a saddle point, does not count as growth.
bool is_safe_pivot(double pivot, double entry, double subtracted) {
  constexpr double most_cancellation = 1e-11;
  constexpr double most_growth = 1e6;
  return std::abs(pivot) > most_cancellation * (std::abs(entry) + subtracted) &&
         (entry == 0 || subtracted <= most_growth * std::abs(entry));
}

/// Row i of one factor on `Width` vectors of columns, from those columns of A in `source`.
template <int Width>
void eliminate_panel(const FactorArrays& f, const double* source, const double* other, Index i,
                     Index column, double* factor) {
  std::array<Double4, Width> sums;
  for (int v = 0; v < Width; ++v) load_lanes(sums[v], source + column + v * factor_lanes);
  for (Index k = 0; k < i; ++k) {
    const double multiplier = other[k * f.stride + i] * f.pivots[k];
    for (int v = 0; v < Width; ++v) {
      Double4 above;
      load_lanes(above, factor + k * f.stride + column + v * factor_lanes);
      sums[v] -= multiplier * above;
    }
  }
  const double inverse = 1 / f.pivots[i];
  for (int v = 0; v < Width; ++v) {
    const Index start = column + v * factor_lanes;
    const Double4 beyond_diagonal = Double4{0, 1, 2, 3} + static_cast<double>(start - i);
    const Double4 result = beyond_diagonal > 0 ? sums[v] * inverse : Double4{};
    std::memcpy(factor + i * f.stride + start, &result, sizeof result);
  }
}

/// The same from `column` to the end, in the widest panels that the registers hold.
void eliminate_row(const FactorArrays& f, const double* source, const double* other, Index i,
                   Index column, double* factor) {
  for (; column + 3 * factor_lanes < f.size; column += 4 * factor_lanes) {
    eliminate_panel<4>(f, source, other, i, column, factor);
  }
  if (column + 2 * factor_lanes < f.size) {
    eliminate_panel<3>(f, source, other, i, column, factor);
  } else if (column + factor_lanes < f.size) {
    eliminate_panel<2>(f, source, other, i, column, factor);
  } else if (column < f.size) {
    eliminate_panel<1>(f, source, other, i, column, factor);
  }
}

/// Takes what row i contributes off the pivots from `column` on.
void reduce_pivots(const FactorArrays& f, Index i, Index column) {
  const double pivot = f.pivots[i];
  for (; column < f.size; column += factor_lanes) {
    Double4 upper;
    Double4 lower;
    Double4 pivots;
    Double4 magnitudes;
    load_lanes(upper, f.upper + i * f.stride + column);
    load_lanes(lower, f.lower + i * f.stride + column);
    load_lanes(pivots, f.pivots + column);
    load_lanes(magnitudes, f.magnitudes + column);
    const Double4 term = lower * pivot * upper;
    pivots -= term;
    magnitudes += term < 0 ? -term : term;
    std::memcpy(f.pivots + column, &pivots, sizeof pivots);
    std::memcpy(f.magnitudes + column, &magnitudes, sizeof magnitudes);
  }
}

/// Computes the columns from `first`, which starts a vector. Returns false at an unsafe pivot.
UNWEAVE_KERNEL bool factor_columns(const FactorArrays& arrays, Index first, double* transposed) {
  const FactorArrays f = arrays;  // A copy, which the stores below cannot alias.
  const Index padded = lane_ceiling(f.size);
  for (Index c = first; c < padded; ++c) {
    f.pivots[c] = c < f.size ? f.entries[c * f.stride + c] : 0;
    f.magnitudes[c] = transposed[c] = 0;
  }
  for (Index i = 0; i < f.size; ++i) {
    const double* row = f.entries + i * f.stride;
    if (i >= first && !is_safe_pivot(f.pivots[i], row[i], f.magnitudes[i])) return false;
    const Index column = std::max(first, lane_floor(i));
    eliminate_row(f, row, f.lower, i, column, f.upper);
    if (f.lower != f.upper) {
      for (Index c = column; c < f.size; ++c) transposed[c] = f.entries[c * f.stride + i];
      eliminate_row(f, transposed, f.upper, i, column, f.lower);
    }
    reduce_pivots(f, i, column);
  }
  return true;
}

/// Solves x L D U = r in place. `x` has zeros from the size up to a whole vector.
UNWEAVE_KERNEL void substitute_factors(const FactorArrays& arrays, double* x) {
  const FactorArrays f = arrays;
  for (Index i = 0; i < f.size; ++i) {
    const double known = x[i];
    for (Index c = lane_floor(i + 1); c < f.size; c += factor_lanes) {
      Double4 upper;
      Double4 rest;
      load_lanes(upper, f.upper + i * f.stride + c);
      load_lanes(rest, x + c);
      rest -= known * upper;
      std::memcpy(x + c, &rest, sizeof rest);
    }
  }
  for (Index i = f.size - 1; i >= 0; --i) {
    const double* lower = f.lower + i * f.stride;
    const Index whole = lane_ceiling(i + 1);
    Double4 sums{};
    for (Index c = whole; c < f.size; c += factor_lanes) {
      Double4 entries;
      Double4 known;
      load_lanes(entries, lower + c);
      load_lanes(known, x + c);
      sums += entries * known;
    }
    // The latest unknowns one by one: a wide load would wait for their stores.
    double value = x[i] / f.pivots[i] - ((sums[0] + sums[1]) + (sums[2] + sums[3]));
    for (Index c = whole - 1; c > i; --c) value -= lower[c] * x[c];
    x[i] = value;
  }
}

}  // namespace

void DenseFactor::clear() {
  size_ = factored_ = 0;
  symmetric_ = safe_ = true;
}

void DenseFactor::reserve(Index size) {
  // One more vector holds entry -1 of the next row.
  if (lane_ceiling(size) + lanes <= stride_) return;
  const Index stride = lane_ceiling(size + size / 4) + lanes;
  const auto widen = [&](Vector& matrix, Index start) {
    Vector wider(start + Offset{stride} * stride, 0.0);
    for (Offset i = 0; i < size_; ++i) {
      std::copy_n(&matrix[start + i * stride_], lane_ceiling(size_), &wider[start + i * stride]);
    }
    matrix = std::move(wider);
  };
  widen(entries_, lanes);
  widen(upper_, 0);
  widen(lower_, 0);
  for (Vector* vector : {&pivots_, &magnitudes_, &work_}) vector->resize(stride, 0.0);
  stride_ = stride;
}

void DenseFactor::grow(Index size) {
  reserve(size);
  for (Index i = 0; i < size_; ++i) std::fill(row(i) + size_, row(i) + lane_ceiling(size), 0.0);
  std::fill(row(size_), row(size), 0.0);
  size_ = size;
}

bool DenseFactor::new_part_is_symmetric() {
  constexpr double squared_rounding = 1e-28;
  const double* a = row(0);
  const Offset stride = stride_;
  for (Index i = 0; i < size_; ++i) work_[i] = std::abs(a[i * stride + i]);
  double excess = 0;
  for (Index i = factored_; i < size_; ++i) {
    const double allowed = squared_rounding * work_[i];
#pragma omp simd reduction(max : excess)
    for (Index j = 0; j < i; ++j) {
      const double difference = a[i * stride + j] - a[j * stride + i];
      excess = std::max(excess, difference * difference - allowed * work_[j]);
    }
  }
  return excess == 0;
}

void DenseFactor::solve(Span values) {
  if (size_ == 0) return;
  if (safe_ && symmetric_ && !new_part_is_symmetric()) {
    symmetric_ = false;
    std::copy_n(upper_.begin(), Offset{factored_} * stride_, lower_.begin());
  }
  const FactorArrays arrays{.size = size_,
                            .stride = stride_,
                            .entries = row(0),
                            .upper = upper_.data(),
                            .lower = symmetric_ ? upper_.data() : lower_.data(),
                            .pivots = pivots_.data(),
                            .magnitudes = magnitudes_.data()};
  if (safe_ && factored_ < size_) {
    safe_ = factor_columns(arrays, lane_floor(factored_), work_.data());
    factored_ = size_;
  }
  if (!safe_) return solve_least_squares(row(0), stride_, values);
  std::copy(values.begin(), values.end(), work_.begin());
  std::fill(work_.begin() + size_, work_.begin() + lane_ceiling(size_), 0.0);
  substitute_factors(arrays, work_.data());
  std::copy_n(work_.begin(), size_, values.begin());
}

}  // namespace unweave

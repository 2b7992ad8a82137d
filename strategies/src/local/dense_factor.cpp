#include "strategies/src/local/dense_factor.hpp"

#include <algorithm>
#include <cmath>

#include "strategies/src/local/least_squares.hpp"
#include "unweave/framework/detail/core/simd.hpp"

namespace unweave {
namespace {

/// Whether a pivot has escaped both cancellation and growth. No scaling of rows or columns changes
/// the answer. Fill on a zero diagonal, as in a saddle point, does not count as growth.
bool is_safe_pivot(double pivot, double entry, double subtracted) {
  constexpr double most_cancellation = 1e-11;
  constexpr double most_growth = 1e6;
  return std::abs(pivot) > most_cancellation * (std::abs(entry) + subtracted) &&
         (entry == 0 || subtracted <= most_growth * std::abs(entry));
}

}  // namespace

UNWEAVE_KERNEL bool DenseFactor::factor_columns() {
  const Index size = size_;
  const Offset stride = stride_;
  const double* const a = row(0);
  double* const upper = upper_.data();
  double* const lower = symmetric_ ? upper : lower_.data();
  double* const pivots = pivots_.data();
  for (Index c = factored_; c < size; ++c) {
    pivots[c] = a[c * stride + c];
    magnitudes_[c] = 0;
  }
  for (Index i = 0; i < size; ++i) {
    if (i >= factored_ && !is_safe_pivot(pivots[i], a[i * stride + i], magnitudes_[i]))
      return false;
    const Index first = std::max(factored_, i + 1);
    // Row i of one factor, from a row or a column of A whose entries lie `step` apart.
    const auto eliminate = [&](double* factor, const double* other, const double* source,
                               Offset step) {
      double* const own = factor + i * stride;
      for (Index c = first; c < size; ++c) own[c] = source[c * step];
      for (Index k = 0; k < i; ++k) {
        const double multiplier = other[k * stride + i] * pivots[k];
#pragma omp simd
        for (Index c = first; c < size; ++c) own[c] -= multiplier * factor[k * stride + c];
      }
      const double inverse = 1 / pivots[i];
      for (Index c = first; c < size; ++c) own[c] *= inverse;
    };
    eliminate(upper, lower, a + i * stride, 1);
    if (!symmetric_) eliminate(lower, upper, a + i, stride);
    for (Index c = first; c < size; ++c) {
      const double term = lower[i * stride + c] * pivots[i] * upper[i * stride + c];
      pivots[c] -= term;
      magnitudes_[c] += std::abs(term);
    }
  }
  return true;
}

UNWEAVE_KERNEL void DenseFactor::substitute(double* x) const {
  const Index size = size_;
  for (Index i = 0; i < size; ++i) {
    const double known = x[i];
    const double* const upper = &upper_[Offset{i} * stride_];
#pragma omp simd
    for (Index c = i + 1; c < size; ++c) x[c] -= known * upper[c];
  }
  for (Index i = size - 1; i >= 0; --i) {
    const double* const lower = &(symmetric_ ? upper_ : lower_)[Offset{i} * stride_];
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Index c = i + 1; c < size; ++c) sum += lower[c] * x[c];
    x[i] = x[i] / pivots_[i] - sum;
  }
}

void DenseFactor::clear() {
  size_ = factored_ = 0;
  symmetric_ = safe_ = true;
}

void DenseFactor::reserve(Index size) {
  if (size < stride_) return;  // One more place holds entry -1 of the next row.
  const Index stride = size + size / 4 + 1;
  const auto widen = [&](Vector& matrix, Index start) {
    Vector wider(start + Offset{stride} * stride, 0.0);
    for (Offset i = 0; i < size_; ++i) {
      std::copy_n(&matrix[start + i * stride_], size_, &wider[start + i * stride]);
    }
    matrix = std::move(wider);
  };
  widen(entries_, 1);
  widen(upper_, 0);
  widen(lower_, 0);
  for (Vector* vector : {&pivots_, &magnitudes_}) vector->resize(stride, 0.0);
  stride_ = stride;
}

void DenseFactor::grow(Index size) {
  reserve(size);
  for (Index i = 0; i < size_; ++i) std::fill(row(i) + size_, row(i) + size, 0.0);
  std::fill(row(size_), row(size), 0.0);
  size_ = size;
}

bool DenseFactor::new_part_is_symmetric() {
  constexpr double squared_rounding = 1e-28;
  const double* a = row(0);
  const Offset stride = stride_;
  double excess = 0;
  for (Index i = factored_; i < size_; ++i) {
    const double allowed = squared_rounding * std::abs(a[i * stride + i]);
#pragma omp simd reduction(max : excess)
    for (Index j = 0; j < i; ++j) {
      const double difference = a[i * stride + j] - a[j * stride + i];
      excess = std::max(excess, difference * difference - allowed * std::abs(a[j * stride + j]));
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
  if (safe_ && factored_ < size_) safe_ = factor_columns();
  factored_ = size_;
  if (!safe_) return solve_least_squares(row(0), stride_, values);
  substitute(values.data());
}

}  // namespace unweave

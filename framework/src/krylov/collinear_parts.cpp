#include "unweave/framework/detail/krylov/collinear_parts.hpp"

#include <cmath>

#include "unweave/framework/detail/core/simd.hpp"

namespace unweave {
namespace {

UNWEAVE_KERNEL double range_dot(const double* u, const double* w, Index begin, Index end) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index i = begin; i < end; ++i) sum += u[i] * w[i];
  return sum;
}

/// The sum of the squares of w - share u. From the norms alone, half of its digits would cancel.
UNWEAVE_KERNEL double range_misfit(const double* u, double share, const double* w, Index begin,
                                   Index end) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index i = begin; i < end; ++i) sum += (w[i] - share * u[i]) * (w[i] - share * u[i]);
  return sum;
}

}  // namespace

CollinearParts::CollinearParts(Index size)
    : size_(size), parts_(reduction_parts(size)), order_(parts_.size()) {
  regroup();
}

void CollinearParts::reserve(int count) {
  ratios_.resize(std::max(ratios_.size(), count * parts_.size()));
}

void CollinearParts::restart(ConstSpan first, ConstSpan squares) {
  first_ = first;
  for (int part = 0; part < part_count(); ++part) {
    parts_[part] = {.is_collinear = true, .squares = squares[part]};
    ratios_[part] = 1;
  }
  regroup();
}

void CollinearParts::clear() {
  for (int part = 0; part < part_count(); ++part) remove(part);
  regroup();
}

void CollinearParts::regroup() {
  auto next = order_.begin();
  for (const bool is_collinear : {false, true}) {
    stored_ = static_cast<int>(next - order_.begin());
    for (int part = 0; part < part_count(); ++part) {
      if (contains(part) == is_collinear) *next++ = part;
    }
  }
}

void CollinearParts::project(int part, ConstSpan w, int count, double* products) {
  Part& own = parts_[part];
  const double product = range_dot(first_.data(), w.data(), start_of(part), start_of(part + 1));
  // Below this the first vector counts as zero, since the square of a ratio to it could overflow.
  constexpr double least_squares = 1e-200;
  own.share = own.squares > least_squares ? product / own.squares : 0;
  own.misfit = range_misfit(first_.data(), own.share, w.data(), start_of(part), start_of(part + 1));
  for (int k = 0; k < count; ++k) {
    products[2 * k] = ratio(k, part) * product;
    products[2 * k + 1] = ratio(k, part) * ratio(count - 1, part) * own.squares;
  }
}

bool CollinearParts::admits(int part, double error) const {
  return std::sqrt(parts_[part].misfit * part_count()) < error;
}

double CollinearParts::combined_ratio(int part, int first, ConstSpan coefficients) const {
  double sum = 0;
  for (int k = first; k < std::ssize(coefficients); ++k) sum += coefficients[k] * ratio(k, part);
  return sum;
}

double CollinearParts::append(int part, ConstSpan factors, double scale) {
  const double next = scale * (parts_[part].share + combined_ratio(part, 0, factors));
  ratios_[factors.size() * parts_.size() + part] = next;
  return next * next * parts_[part].squares;
}

void CollinearParts::combine(int part, int first, ConstSpan coefficients, Span y) const {
  write_multiple(part, combined_ratio(part, first, coefficients), y.data());
}

}  // namespace unweave

#include "strategies/src/relaxation/lanczos.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {

Lanczos::Lanczos(const Backend& backend, const Operator& a, const Operator& b, Vector start)
    : backend_(backend),
      a_(a),
      b_(b),
      next_(std::move(start)),
      current_(tabulate(a.rows(), [](Index) { return 0; })),
      previous_(a.rows()),
      image_(a.rows()) {}

void Lanczos::advance_to(int steps) {
  while (std::ssize(rows_) < steps && advance()) {
  }
}

bool Lanczos::advance() {
  constexpr double exhausted = 1e-10;
  // Far above what a preconditioner in single precision leaves.
  constexpr double most_overlap = 1e-2;
  b_.apply(next_, image_);
  const double length = std::sqrt(dot(backend_, next_, image_));
  if (!std::isfinite(length) || length <= (rows_.empty() ? 0 : exhausted)) return false;
  // Only symmetry makes the new vector orthogonal to the one before the last.
  if (rows_.size() > 1) {
    const double overlap = dot(backend_, previous_, image_) / (earlier_length_ * length);
    looks_symmetric_ = looks_symmetric_ && std::abs(overlap) < most_overlap;
  }
  std::swap(previous_, current_);
  std::swap(current_, next_);
  a_.apply(image_, next_);
  const Row row{rows_.empty() ? 0 : length, dot(backend_, image_, next_) / (length * length)};
  assign(next_, [&, unit = 1 / length, lag = row.before / length_](Index i) {
    return unit * (next_[i] - row.diagonal * current_[i]) - lag * previous_[i];
  });
  rows_.push_back(row);
  earlier_length_ = std::exchange(length_, length);
  return true;
}

Interval Lanczos::ritz_range() const { return {-largest_eigenvalue(-1), largest_eigenvalue(1)}; }

// By bisection: t I - T is positive definite just when t is above every eigenvalue.
double Lanczos::largest_eigenvalue(double sign) const {
  const auto is_above = [&](double t) {
    double pivot = 1;
    return std::all_of(rows_.begin(), rows_.end(), [&](const Row& row) {
      pivot = t - sign * row.diagonal - row.before * row.before / pivot;
      return pivot > 0;
    });
  };
  double high = 0;
  for (const Row& row : rows_) high += std::abs(row.diagonal) + row.before;
  double low = -high;
  for (int step = 0; step < 50; ++step) {
    const double middle = (low + high) / 2;
    (is_above(middle) ? high : low) = middle;
  }
  return high;
}

}  // namespace unweave

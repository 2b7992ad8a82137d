#include "strategies/src/relaxation/lanczos.hpp"

#include <cmath>
#include <utility>

#include <Eigen/Eigenvalues>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"

namespace unweave {

double spectral_radius(const Backend& backend, const std::function<void(ConstSpan, Span)>& divided,
                       ConstSpan diagonal, int steps, int seed) {
  const auto size = static_cast<Index>(diagonal.size());
  Vector x = tabulate(size, [&](Index i) {
    return diagonal[i] == 0 ? 0
                            : (random_uniform(seed, i) - 0.5) / std::sqrt(std::abs(diagonal[i]));
  });
  Vector unit(size);
  for (int step = 0;; ++step) {
    const double length = std::sqrt(
        global_sum(backend, size, [&](Index i) { return std::abs(diagonal[i]) * x[i] * x[i]; }));
    if (step == steps || !(length > 0)) return length;
    assign(unit, [&](Index i) { return x[i] / length; });
    divided(unit, x);
  }
}

Lanczos::Lanczos(const Backend& backend, const Operator& a, const Operator& b, Vector start)
    : backend_(backend),
      a_(a),
      b_(b),
      next_(std::move(start)),
      current_(tabulate(a.rows(), [](Index) { return 0; })),
      previous_(a.rows()),
      image_(a.rows()) {}

void Lanczos::advance_to(int steps) {
  while (std::ssize(diagonal_) < steps && advance()) {
  }
}

bool Lanczos::advance() {
  constexpr double exhausted = 1e-10;
  // Far above what a preconditioner in single precision leaves.
  constexpr double most_overlap = 1e-2;
  b_.apply(next_, image_);
  const double length = std::sqrt(dot(backend_, next_, image_));
  if (!std::isfinite(length) || length <= (diagonal_.empty() ? 0 : exhausted)) return false;
  // Only symmetry makes the new vector orthogonal to the one before the last.
  if (diagonal_.size() > 1) {
    const double overlap = dot(backend_, previous_, image_) / (earlier_length_ * length);
    looks_symmetric_ = looks_symmetric_ && std::abs(overlap) < most_overlap;
  }
  std::swap(previous_, current_);
  std::swap(current_, next_);
  a_.apply(image_, next_);
  const double before = before_.emplace_back(diagonal_.empty() ? 0 : length);
  const double own = diagonal_.emplace_back(dot(backend_, image_, next_) / (length * length));
  assign(next_, [&, unit = 1 / length, lag = before / length_](Index i) {
    return unit * (next_[i] - own * current_[i]) - lag * previous_[i];
  });
  earlier_length_ = std::exchange(length_, length);
  return true;
}

Interval Lanczos::ritz_range() const {
  const Eigen::Index size = std::ssize(diagonal_);
  if (size == 0) return {};
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> ritz;
  ritz.computeFromTridiagonal(Eigen::VectorXd::Map(diagonal_.data(), size),
                              Eigen::VectorXd::Map(before_.data() + 1, size - 1),
                              Eigen::EigenvaluesOnly);
  return {ritz.eigenvalues()(0), ritz.eigenvalues()(size - 1)};
}

}  // namespace unweave

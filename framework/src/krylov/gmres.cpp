// GMRES, preconditioned on the right: x = M V y, with V a basis of the Krylov space of A M and r,
// and y minimising |r - A M V y|. The flexible form keeps each M v, so M may change between steps.
// Step j costs one product, one preconditioning, and two passes over j vectors.
//
// An error in step j reaches the final residual multiplied by y_j, which is about the residual of
// that step. So the basis goes over to single precision once the target is within its reach. Later
// still, an M that only rounds is as good as linear, and its results are no longer kept.

#include <cmath>
#include <limits>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/krylov/basis.hpp"
#include "unweave/framework/detail/krylov/iteration.hpp"

namespace unweave {
namespace {

class Gmres final : public FullRecurrence {
 public:
  Gmres(const Backend& backend, Index size, int restart, bool flexible)
      : size_(size),
        is_large_(anywhere(backend, size >= least_large_size)),
        restart_(restart),
        flexible_(flexible),
        basis_(backend, size),
        latest_(size),
        next_(size) {}

  void reserve(int iterations) override {
    basis_.reserve(std::min(iterations, restart_) + 1);
    reserve_steps(std::min(iterations, restart_));
    if (flexible_) kept_direction(std::min(iterations, restart_) - 1);
  }

  Ending run(const Preconditioned& problem, Span r, Span x, Progress& progress) override {
    const ConstSpan weights = problem.weights();
    reserve_steps(1);
    assign(latest_, [=](Index i) { return weights.empty() ? r[i] : r[i] / weights[i]; });
    basis_.truncate(0);
    basis_.append(latest_, weights, projected_);
    const double start = projected_[0];
    Ending ending = Ending::restart;
    steps_ = kept_ = 0;
    while (steps_ < restart_ && ending == Ending::restart) {
      reserve_steps(steps_ + 1);
      const double nearness = is_large_ ? progress.target() / weight_of_step(steps_, start) : 0;
      const auto is_within = [&](double reach) { return reach * nearness > 1; };
      if (is_within(reach_of_narrow_basis)) basis_.narrow(!flexible_);
      const bool keeps = flexible_ && kept_ == steps_ &&
                         !(problem.only_rounds() && is_within(reach_of_rounded_cycle));
      problem.advance(latest_, keeps ? kept_direction(kept_++) : x, next_);
      basis_.append(next_, weights, column(steps_));
      std::swap(latest_, next_);
      const double rest = column(steps_)[steps_ + 1];
      if (!std::isfinite(rest) || !rotate(steps_)) {
        ending = std::isfinite(rest) ? Ending::breakdown : Ending::not_finite;
        break;
      }
      if (progress.reads_residual()) follow_residual(steps_, weights, r);
      if (!progress.proceed(std::abs(projected_[++steps_]))) ending = Ending::stopped;
      if (rest == 0) break;
    }
    std::copy_n(projected_.begin(), steps_, coefficients_.begin());
    combine_steps(problem, x);
    return ending;
  }

  void sum_relative_steps(const Preconditioned& problem, Span sum) override {
    double residual = std::abs(projected_[steps_]);
    for (int j = steps_ - 1; j >= 0; --j) {
      residual = std::hypot(residual, projected_[j]);
      coefficients_[j] = projected_[j] / residual;
    }
    combine_steps(problem, sum);
  }

 private:
  // A basis that fits the cache has nothing to gain.
  static constexpr Index least_large_size = 1 << 15;

  static constexpr double slowest_rate = 0.95;

  // The weight of a step over the target. A multiplies the rounding in M u, so that needs the wider
  // margin.
  static constexpr double reach_of_narrow_basis = 1e6;
  static constexpr double reach_of_rounded_cycle = 3e3;

  struct Rotation {
    double cosine;
    double sine;

    void apply(double& upper, double& lower) const {
      const double rotated = cosine * upper + sine * lower;
      lower = cosine * lower - sine * upper;
      upper = rotated;
    }
  };

  static Offset column_start(int step) { return Offset{step} * (step + 3) / 2; }
  Span column(int step) { return Span(triangle_).subspan(column_start(step), step + 2); }

  void reserve_steps(int steps) {
    if (steps <= std::ssize(rotations_)) return;

    triangle_.resize(column_start(steps));
    rotations_.resize(steps);
    projected_.resize(steps + 1);
    coefficients_.resize(steps);
  }

  /// The combination of the steps whose product with A has the rotated coordinates `coefficients_`.
  void combine_steps(const Preconditioned& problem, Span x) {
    const Span y = Span(coefficients_).first(steps_);
    for (int j = steps_ - 1; j >= 0; --j) {
      y[j] /= column(j)[j];
      for (int i = 0; i < j; ++i) y[i] -= column(j)[i] * y[j];
    }
    if (kept_ < steps_) {
      basis_.combine(kept_, y, next_);
      problem.preconditioner().apply(next_, x);
    } else {
      fill(x, 0);
    }
    add_combination(std::span(preconditioned_).first(std::min(kept_, steps_)), y, x);
  }

  /// What y_j will be. The more slowly the residual falls, the further the later steps raise it.
  double weight_of_step(int step, double start) const {
    const double residual = std::abs(projected_[step]);
    const double rate = step > 0 ? std::pow(residual / start, 1.0 / step) : slowest_rate;
    const double slowness = 0.5 / (1 - std::clamp(rate, 0.5, slowest_rate));
    return residual * slowness * slowness;
  }

  Span kept_direction(int step) {
    while (std::ssize(preconditioned_) <= step) preconditioned_.emplace_back(size_);
    return preconditioned_[step];
  }

  /// Brings the new column of the Hessenberg matrix to triangular form. False if it is singular.
  bool rotate(int step) {
    const Span h = column(step);
    double size = 0;
    for (const double entry : h) size = std::max(size, std::abs(entry));
    for (int i = 0; i < step; ++i) rotations_[i].apply(h[i], h[i + 1]);
    const double length = std::hypot(h[step], h[step + 1]);
    if (length <= std::numeric_limits<double>::epsilon() * size) return false;
    rotations_[step] = {h[step] / length, h[step + 1] / length};
    h[step] = length;
    projected_[step + 1] = 0;
    rotations_[step].apply(projected_[step], projected_[step + 1]);
    return true;
  }

  void follow_residual(int step, ConstSpan weights, Span r) {
    const double kept = rotations_[step].sine * rotations_[step].sine;
    const double length = basis_.last_length();
    const double added = length > 0 ? rotations_[step].cosine * projected_[step + 1] / length : 0;
    assign(r, [=, u = ConstSpan(latest_)](Index i) {
      return kept * r[i] + added * (weights.empty() ? u[i] : weights[i] * u[i]);
    });
  }

  Index size_;
  bool is_large_;
  int restart_;
  bool flexible_;
  KrylovBasis basis_;
  Vector latest_;  // The last vector of the basis, without the weights.
  Vector next_;
  std::vector<Vector> preconditioned_;
  std::vector<double> triangle_;  // The rotated Hessenberg matrix, column by column.
  std::vector<Rotation> rotations_;
  std::vector<double> projected_;     // The rotated right-hand side.
  std::vector<double> coefficients_;  // y
  int steps_ = 0;
  int kept_ = 0;  // The first steps, whose M u is kept.
};

}  // namespace

std::unique_ptr<FullRecurrence> make_gmres(const Backend& backend, Index size, int restart,
                                           bool flexible) {
  return std::make_unique<Gmres>(backend, size, restart, flexible);
}

}  // namespace unweave

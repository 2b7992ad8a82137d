// x = p(inv(D) A) inv(D) b, where 1 - t p(t) is the Chebyshev polynomial of the given degree on
// [top / ratio, top]. It is symmetric positive definite if A is and `top` is not below the spectrum
// of inv(D) A, so the estimate of `top` errs upwards. Damped Jacobi sweeps are the same iteration
// on an interval of no width.
#include <cmath>
#include <utility>

#include "strategies/src/relaxation/lanczos.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/strategies/detail/relaxation/diagonal_inverse.hpp"
#include "unweave/strategies/inner/relaxation.hpp"

namespace unweave {
namespace {

/// Estimates the largest eigenvalue of inv(D) A from below.
double estimate_top(const Pivot& pivot, ConstSpan inverse) {
  const bool negative = std::any_of(inverse.begin(), inverse.end(), [](double d) { return d < 0; });
  const bool is_symmetric = !anywhere(*pivot.backend, negative) && pivot.action->is_symmetric();
  const Index size = pivot.action->rows();
  if (!is_symmetric) {
    constexpr int power_steps = 30;
    const auto divided = [&](ConstSpan x, Span y) {
      pivot.action->apply(x, y);
      assign(y, [&](Index i) { return inverse[i] * y[i]; });
    };
    return spectral_radius(*pivot.backend, divided,
                           tabulate(size, [&](Index i) { return 1 / inverse[i]; }), power_steps, 1);
  }
  constexpr int lanczos_steps = 15;
  const OperatorPtr jacobi = make_operator(size, size, [&](ConstSpan r, Span z) {
    assign(z, [&](Index i) { return inverse[i] * r[i]; });
  });
  Lanczos lanczos(*pivot.backend, *pivot.action, *jacobi, tabulate(size, [&](Index i) {
    return (2 * random_uniform(1, i) - 1) / std::sqrt(inverse[i]);
  }));
  lanczos.advance_to(lanczos_steps);
  return lanczos.ritz_range().high;
}

/// The estimate with a margin, but no more than Gershgorin's bound where the entries give one.
double safe_top(const Pivot& pivot, ConstSpan inverse) {
  if (!anywhere(*pivot.backend, !inverse.empty())) return 1;
  const double top = 1.1 * estimate_top(pivot, inverse);
  if (!std::isnormal(top)) {
    throw PivotError("the pivot has no positive eigenvalue to fit a Chebyshev polynomial to");
  }
  if (pivot.action != pivot.matrix) return top;
  Vector discs = pivot.matrix->row_sums({.of = RowSums::Of::magnitudes});
  assign(discs, [&](Index i) { return discs[i] * inverse[i]; });
  // With the top on an eigenvalue, a polynomial of even degree would nearly annihilate it.
  return std::min(top, 1.01 * max_norm(*pivot.backend, discs));
}

class ChebyshevIteration final : public Operator {
 public:
  /// Degree 1 needs no `action`.
  ChebyshevIteration(OperatorPtr action, Vector inverse, int degree, Interval damped)
      : Operator(static_cast<Index>(inverse.size()), static_cast<Index>(inverse.size())),
        action_(degree > 1 ? std::move(action) : nullptr),
        inverse_(std::move(inverse)),
        degree_(degree),
        centre_((damped.high + damped.low) / 2),
        radius_(damped.high - centre_),
        product_(action_ ? rows() : 0),
        step_(product_.size()) {
    if (action_) action_->prepare();
  }

  bool is_symmetric() const override { return !action_ || action_->is_symmetric(); }
  Linearity linearity() const override { return action_ ? action_->linearity() : Linearity::exact; }
  Offset entries() const override { return rows(); }

 private:
  // The three-term recurrence, written so that it does not divide by the radius.
  void do_apply(ConstSpan b, Span x) const override {
    const double first = 1 / centre_;
    if (!action_) return assign(x, [&](Index i) { return first * inverse_[i] * b[i]; });
    assign(x, [&](Index i) { return step_[i] = first * inverse_[i] * b[i]; });
    double rho = radius_ / centre_;
    for (int k = 1; k < degree_; ++k) {
      const double gain = 2 / (2 * centre_ - radius_ * rho);
      const double momentum = rho * radius_ * gain / 2;
      rho = radius_ * gain / 2;
      action_->apply(x, product_);
      assign(x, [&](Index i) {
        step_[i] = momentum * step_[i] + gain * inverse_[i] * (b[i] - product_[i]);
        return x[i] + step_[i];
      });
    }
  }

  OperatorPtr action_;
  Vector inverse_;
  int degree_;
  double centre_;
  double radius_;
  mutable Vector product_;
  mutable Vector step_;
};

class ChebyshevSolver final : public Configured<InnerSolver, ChebyshevOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override { return {.action = true}; }

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/,
                    Notes& /*notes*/) const override {
    Vector inverse = inverse_diagonal(*pivot.matrix, DiagonalKind::plain);
    pivot.action->prepare();
    const double top = safe_top(pivot, inverse);
    return std::make_shared<ChebyshevIteration>(pivot.action, std::move(inverse), options().degree,
                                                Interval{top / options().eigenvalue_ratio, top});
  }
};

class JacobiSolver final : public Configured<InnerSolver, JacobiOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override { return {.action = options().sweeps > 1}; }

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/,
                    Notes& /*notes*/) const override {
    Vector weights = inverse_diagonal(*pivot.matrix, options().diagonal);
    scale(options().damping, weights);
    return std::make_shared<ChebyshevIteration>(pivot.action, std::move(weights), options().sweeps,
                                                Interval{1, 1});
  }
};

}  // namespace

InnerSolverPtr jacobi(JacobiOptions options) { return std::make_shared<JacobiSolver>(options); }

InnerSolverPtr chebyshev(ChebyshevOptions options) {
  return std::make_shared<ChebyshevSolver>(options);
}

}  // namespace unweave

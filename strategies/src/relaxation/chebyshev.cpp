// x = p(inv(D) A) inv(D) b, where 1 - t p(t) is the Chebyshev polynomial of the given degree on
// [top / ratio, top]. It is symmetric positive definite if A is and `top` is not below the spectrum
// of inv(D) A, so the estimate of `top` errs upwards.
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

/// The largest magnitude of an eigenvalue of S = sign(D) |D|^(-1/2) A |D|^(-1/2), which is similar
/// to inv(D) A, by the power method.
double power_estimate(const Pivot& pivot, ConstSpan inverse, Vector next) {
  constexpr int steps = 30;
  const Vector root =
      tabulate(pivot.action->rows(), [&](Index i) { return std::sqrt(std::abs(inverse[i])); });
  Vector scaled(next.size());
  double length = norm(*pivot.backend, next);
  for (int step = 0; step < steps && length > 1e-10; ++step) {
    assign(scaled, [&](Index i) { return root[i] * (next[i] / length); });
    pivot.action->apply(scaled, next);
    assign(next, [&](Index i) { return std::copysign(root[i], inverse[i]) * next[i]; });
    length = norm(*pivot.backend, next);
  }
  return length;
}

/// The same by the Lanczos method, for a symmetric A with a positive diagonal.
double lanczos_estimate(const Pivot& pivot, ConstSpan inverse, Vector start) {
  constexpr int steps = 15;
  const Index size = pivot.action->rows();
  const OperatorPtr jacobi = make_operator(size, size, [&](ConstSpan r, Span z) {
    assign(z, [&](Index i) { return inverse[i] * r[i]; });
  });
  assign(start, [&](Index i) { return start[i] / std::sqrt(inverse[i]); });
  Lanczos lanczos(*pivot.backend, *pivot.action, *jacobi, std::move(start));
  lanczos.advance_to(steps);
  return lanczos.ritz_range().high;
}

/// Estimates the largest eigenvalue of inv(D) A from below.
double estimate_top(const Pivot& pivot, ConstSpan inverse) {
  const bool negative = std::any_of(inverse.begin(), inverse.end(), [](double d) { return d < 0; });
  const bool is_symmetric = !anywhere(*pivot.backend, negative) && pivot.action->is_symmetric();
  Vector noise =
      tabulate(pivot.action->rows(), [](Index i) { return 2 * random_uniform(1, i) - 1; });
  return is_symmetric ? lanczos_estimate(pivot, inverse, std::move(noise))
                      : power_estimate(pivot, inverse, std::move(noise));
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
  ChebyshevIteration(const Pivot& pivot, const ChebyshevOptions& options)
      : Operator(pivot.action->rows(), pivot.action->rows()),
        action_(pivot.action),
        inverse_(inverse_diagonal(*pivot.matrix, DiagonalKind::plain)),
        degree_(options.degree),
        product_(rows()),
        step_(rows()) {
    action_->prepare();
    const double top = safe_top(pivot, inverse_);
    centre_ = (top + top / options.eigenvalue_ratio) / 2;
    radius_ = top - centre_;
  }

  bool is_symmetric() const override { return degree_ == 1 || action_->is_symmetric(); }
  Linearity linearity() const override { return action_->linearity(); }
  Offset entries() const override { return rows(); }

 private:
  // The three-term recurrence, written so that it does not divide by the radius.
  void do_apply(ConstSpan b, Span x) const override {
    const double first = 1 / centre_;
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
  double centre_ = 1;
  double radius_ = 0;
  mutable Vector product_;
  mutable Vector step_;
};

class ChebyshevSolver final : public Configured<InnerSolver, ChebyshevOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override { return {.action = true}; }

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/,
                    Notes& /*notes*/) const override {
    return std::make_shared<ChebyshevIteration>(pivot, options());
  }
};

}  // namespace

InnerSolverPtr chebyshev(ChebyshevOptions options) {
  return std::make_shared<ChebyshevSolver>(options);
}

}  // namespace unweave

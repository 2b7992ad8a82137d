// x = p(inv(D) A) inv(D) b, where 1 - t p(t) is the Chebyshev polynomial of the given degree on
// [top / ratio, top]. It is symmetric positive definite if A is and `top` is not below the spectrum
// of inv(D) A, so the estimate of `top` errs upwards.
#include <cmath>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/strategies/detail/relaxation/diagonal_inverse.hpp"
#include "unweave/strategies/inner/relaxation.hpp"

namespace unweave {
namespace {

/// A row of a symmetric tridiagonal matrix.
struct LanczosRow {
  double before;
  double diagonal;
};

/// By bisection: t I - T is positive definite just when t is above every eigenvalue.
double largest_ritz_value(const std::vector<LanczosRow>& rows) {
  const auto is_above = [&](double t) {
    double pivot = 1;
    return std::all_of(rows.begin(), rows.end(), [&](const LanczosRow& row) {
      pivot = t - row.diagonal - row.before * row.before / pivot;
      return pivot > 0;
    });
  };
  double low = 0;
  double high = 0;
  for (const LanczosRow& row : rows) high += std::abs(row.diagonal) + row.before;
  for (int step = 0; step < 50; ++step) {
    const double middle = (low + high) / 2;
    (is_above(middle) ? high : low) = middle;
  }
  return high;
}

/// Estimates, from below, the largest eigenvalue of S = sign(D) |D|^(-1/2) A |D|^(-1/2), which is
/// similar to inv(D) A: by the Lanczos method if S is symmetric, and else by the power method.
double estimate_top(const Pivot& pivot, ConstSpan inverse) {
  const Backend& backend = *pivot.backend;
  const Index size = pivot.action->rows();
  const bool negative = std::any_of(inverse.begin(), inverse.end(), [](double d) { return d < 0; });
  const bool lanczos = !anywhere(backend, negative) && pivot.action->is_symmetric();
  const Vector root = tabulate(size, [&](Index i) { return std::sqrt(std::abs(inverse[i])); });
  Vector next = tabulate(size, [](Index i) { return 2 * random_uniform(1, i) - 1; });
  Vector current(size, 0.0);
  Vector previous(size);
  Vector scaled(size);
  std::vector<LanczosRow> rows;
  double length = norm(backend, next);
  for (int step = 0; step < (lanczos ? 15 : 30) && length > 1e-10; ++step) {
    std::swap(previous, current);
    assign(current, [&](Index i) { return next[i] / length; });
    assign(scaled, [&](Index i) { return root[i] * current[i]; });
    pivot.action->apply(scaled, next);
    assign(next, [&](Index i) { return std::copysign(root[i], inverse[i]) * next[i]; });
    if (lanczos) {
      const LanczosRow row{step == 0 ? 0 : length, dot(backend, current, next)};
      assign(next, [&](Index i) {
        return next[i] - row.diagonal * current[i] - row.before * previous[i];
      });
      rows.push_back(row);
    }
    length = norm(backend, next);
  }
  return lanczos ? largest_ritz_value(rows) : length;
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

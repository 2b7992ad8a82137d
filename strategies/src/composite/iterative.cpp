// Inner solvers that iterate on the pivot's action.

#include <limits>

#include <fmt/format.h>

#include "strategies/src/composite/nesting.hpp"
#include "strategies/src/relaxation/richardson.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/krylov/iteration.hpp"
#include "unweave/framework/detail/krylov/method_names.hpp"
#include "unweave/framework/detail/work/work.hpp"
#include "unweave/strategies/composite/composite.hpp"

namespace unweave {
namespace {

class Countdown final : public Progress {
 public:
  Countdown(double target, int iterations) : target_(target), left_(iterations) {}
  bool proceed(double residual) override { return residual > target_ && --left_ > 0; }

 private:
  double target_;
  int left_;
};

class KrylovInverse final : public Composed {
 public:
  KrylovInverse(const Pivot& pivot, OperatorPtr preconditioner, const InnerKrylovOptions& options)
      : Composed(pivot.field->size, {.inner = {std::move(preconditioner), pivot.action},
                                     .repeats = options.max_iterations}),
        backend_(*pivot.backend),
        action_(pivot.action),
        tolerance_(options.tolerance),
        iterations_(options.max_iterations),
        method_(make_iteration({resolve_method(options.method, inner().linearity()), iterations_},
                               backend_, rows())),
        residual_(rows()) {
    method_->reserve(iterations_);
  }

  Linearity linearity() const override { return Linearity::none; }

 private:
  void do_apply(ConstSpan b, Span x) const override {
    const double size = safe_norm(backend_, b);
    if (size == 0) return fill(x, 0);
    assign(residual_, [&](Index i) { return b[i] / size; });
    Countdown progress(tolerance_, iterations_);
    // After a breakdown the latest iterate is still a fair preconditioning, but NaN must surface.
    const Ending ending = method_->run({*action_, inner()}, residual_, x, progress);
    scale(ending == Ending::not_finite ? std::numeric_limits<double>::quiet_NaN() : size, x);
  }

  const Backend& backend_;
  OperatorPtr action_;
  double tolerance_;
  int iterations_;
  std::unique_ptr<Iteration> method_;
  mutable Vector residual_;
};

PivotNeeds with_action(const InnerSolverPtr& inner) {
  PivotNeeds needs = required(inner).needs();
  needs.action = true;
  return needs;
}

class InnerKrylov final : public Configured<InnerSolver, InnerKrylovOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override { return with_action(options().inner); }

  Cost cost(const BlockSystem& system, std::span<const int> fields) const override {
    const Cost one = options().inner->cost(system, fields);
    return {one.setup,
            inner_iterations * (one.application + krylov_work(size_among(system, fields))),
            one.bytes};
  }

  std::string label() const override { return "krylov around " + options().inner->label(); }

  OperatorPtr build(const Pivot& pivot, const Operator* previous, Notes& notes) const override {
    const KrylovMethod method = options().method;
    if ((method == KrylovMethod::cg || method == KrylovMethod::minres) &&
        !pivot.action->is_symmetric()) {
      throw PivotError(
          fmt::format("{} needs a symmetric pivot, and this one is not", name_of(method)));
    }
    return iterated(pivot, options().inner->invert(pivot, Composed::inside(previous), notes),
                    options());
  }
};

class Stationary final : public Configured<InnerSolver, StationaryOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override { return with_action(options().inner); }

  OperatorPtr build(const Pivot& pivot, const Operator* previous, Notes& notes) const override {
    return richardson(pivot.action,
                      options().inner->invert(pivot, Composed::inside(previous), notes),
                      options().sweeps, {options().damping});
  }
};

class Skip final : public InnerSolver {
 public:
  std::string_view type() const override { return "skip"; }
  PivotNeeds needs() const override { return {.entries = false}; }

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/,
                    Notes& /*notes*/) const override {
    return make_operator(
        pivot.field->size, pivot.field->size, [](ConstSpan /*b*/, Span x) { fill(x, 0); }, true);
  }
};

}  // namespace

OperatorPtr iterated(const Pivot& pivot, OperatorPtr preconditioner,
                     const InnerKrylovOptions& options) {
  return std::make_shared<KrylovInverse>(pivot, std::move(preconditioner), options);
}

void InnerKrylovOptions::declare(OptionList& list) {
  list.choice("method", method, {krylov_method_names.begin(), krylov_method_names.end()},
              "The method.");
  list.real("tolerance", tolerance, {0, 1}, "The reduction of the residual that ends a solve.");
  list.integer("max_iterations", max_iterations, {1, 1000},
               "The most iterations per solve. GMRES keeps a vector for each.");
  list.strategy("inner", inner, "Its preconditioner.");
}

void StationaryOptions::declare(OptionList& list) {
  list.integer("sweeps", sweeps, {1}, "Sweeps per solve.");
  list.real("damping", damping, positive, "The factor on each correction.");
  list.strategy("inner", inner, "The solver for the pivot as it is formed.");
}

InnerSolverPtr krylov(InnerKrylovOptions options) {
  return std::make_shared<InnerKrylov>(std::move(options));
}

InnerSolverPtr stationary(StationaryOptions options) {
  return std::make_shared<Stationary>(std::move(options));
}

InnerSolverPtr skip() { return std::make_shared<Skip>(); }

}  // namespace unweave

#include "framework/src/verification/scaled_problem.hpp"

#include <cmath>

#include <fmt/format.h>

#include "framework/src/reduction/application.hpp"
#include "framework/src/reduction/transposed_application.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/core/stopwatch.hpp"
#include "unweave/framework/detail/system/symmetry.hpp"

namespace unweave {

ScaledProblem::ScaledProblem(const BlockSystem& system,
                             std::shared_ptr<const Preconditioner> preconditioner,
                             Orientation orientation, KrylovMethod method, ConstSpan weights)
    : system_(system),
      matrix_(system),
      preconditioner_(std::move(preconditioner)),
      orientation_(orientation),
      null_space_(system),
      weights_(system.rows()),
      scratch_(system.rows()),
      scaled_matrix_(make_operator(system.rows(), system.rows(),
                                   [this](ConstSpan x, Span y) { multiply(x, y); })),
      scaled_preconditioner_(make_operator(system.rows(), system.rows(),
                                           [this](ConstSpan r, Span z) { precondition(r, z); })),
      shared_columns_(system.field_count()) {
  matrix_.prepare();
  if (method == KrylovMethod::cg || method == KrylovMethod::minres) {
    copy(weights, weights_);
    symmetrise(method);
  }
}

void ScaledProblem::symmetrise(KrylovMethod method) {
  const auto factors = symmetrising_factors(system_);
  if (!factors) {
    throw RecipeError(fmt::format(
        "{} needs a symmetric system, and no scaling of the fields' equations makes this one so; "
        "use gmres",
        name_of(method)));
  }
  equation_factors_ = *factors;
  signs_.assign(system_.field_count(), 1.0);
  const Backend& backend = system_.backend();
  const auto random = [&](std::uint64_t seed) {
    return tabulate(system_.rows(), [=](Index i) { return random_normal(seed, i); });
  };
  const Vector x = random(1);
  const Vector y = random(2);
  Vector image(system_.rows());
  for (int field = 0; field < system_.field_count(); ++field) {
    Vector probe(system_.rows(), 0.0);
    copy(part_of(system_, field, ConstSpan(x)), part_of(system_, field, Span(probe)));
    precondition(probe, image);
    if (dot(backend, probe, image) < 0) signs_[field] = -1;
  }
  // CG needs the matrix positive too, so the sign of the whole goes into the equations.
  if (signs_.front() < 0) {
    for (double& factor : equation_factors_) factor = -factor;
    for (double& sign : signs_) sign = -sign;
  }
  precondition(x, image);
  const double one_way = dot(backend, y, image);
  const double size = norm(backend, image);
  precondition(y, image);
  const double tolerance = preconditioner_->linearity() == Linearity::exact ? 1e-6 : 1e-3;
  if (std::abs(one_way - dot(backend, x, image)) > tolerance * size) {
    throw RecipeError(fmt::format(
        "{} needs a symmetric positive definite preconditioner, and this one is not; use the "
        "diagonal shape with symmetric inner solvers, or gmres",
        name_of(method)));
  }
}

void ScaledProblem::unscale(Span y) const {
  for (int field = 0; field < std::ssize(equation_factors_); ++field) {
    const Span part = part_of(system_, field, y);
    const ConstSpan weight = part_of(system_, field, ConstSpan(weights_));
    assign(part, [&, factor = 1 / equation_factors_[field]](Index i) {
      return part[i] * weight[i] * factor;
    });
  }
}

void ScaledProblem::project(Span x) const {
  for (const int field : idle_fields_) fill(part_of(system_, field, x), 0);
  null_space_.right.project_out(x);
}

void ScaledProblem::apply_preconditioner(ConstSpan r, Span z, const SharedProducts* shared) {
  if (orientation_ == Orientation::plain)
    return Application::of(*preconditioner_).run(r, z, shared);
  TransposedApplication::of(*preconditioner_).run(r, z);
}

// Only GMRES advances, and it has no use for E.
void ScaledProblem::advance(ConstSpan r, Span z, Span product) {
  const Stopwatch preconditioning;
  std::fill(shared_columns_.begin(), shared_columns_.end(), no_column);
  const SharedProducts shared{system_, product, shared_columns_};
  // A projection would change z after its products were taken.
  const bool projects = null_space_.right.dimension() > 0 || !idle_fields_.empty();
  apply_preconditioner(r, z, projects ? nullptr : &shared);
  project(z);
  preconditioner_seconds_ += preconditioning.seconds();
  const Stopwatch multiplying;
  matrix_.complete(z, shared_columns_, product);
  product_seconds_ += multiplying.seconds();
}

void ScaledProblem::multiply(ConstSpan x, Span y) {
  const Stopwatch watch;
  if (!equation_factors_.empty()) {
    copy(x, scratch_);
    unscale(scratch_);
    x = scratch_;
  }
  matrix_.apply(x, y);
  assign(y, [&](Index i) { return weights_[i] * y[i]; });
  product_seconds_ += watch.seconds();
}

void ScaledProblem::precondition(ConstSpan r, Span z) {
  const Stopwatch watch;
  assign(scratch_, [&](Index i) { return r[i] / weights_[i]; });
  for (int field = 0; field < std::ssize(signs_); ++field) {
    scale(signs_[field], part_of(system_, field, Span(scratch_)));
  }
  if (!signs_.empty()) null_space_.right.project_out(scratch_);
  apply_preconditioner(scratch_, z);
  project(z);
  for (int field = 0; field < std::ssize(equation_factors_); ++field) {
    const Span part = part_of(system_, field, z);
    const ConstSpan weight = part_of(system_, field, ConstSpan(weights_));
    assign(part, [&, factor = equation_factors_[field]](Index i) {
      return part[i] * factor / weight[i];
    });
  }
  preconditioner_seconds_ += watch.seconds();
}

void ScaledProblem::correction(ConstSpan r, Span z) {
  precondition(r, z);
  unscale(z);
}

double ScaledProblem::size_of_terms(ConstSpan b, ConstSpan x) const {
  Vector sizes = product_magnitudes(system_, x);
  assign(sizes,
         [&](Index i) { return weights_[i] * (sizes[i] + (b.empty() ? 0 : std::abs(b[i]))); });
  return safe_norm(system_.backend(), sizes);
}

double ScaledProblem::residual(ConstSpan b, ConstSpan x, Span r) {
  const Stopwatch watch;
  matrix_.apply(x, r);
  const double squares = global_sum(system_.backend(), system_.rows(), [&](Index i) {
    r[i] = weights_[i] * (b[i] - r[i]);
    return r[i] * r[i];
  });
  product_seconds_ += watch.seconds();
  return std::sqrt(squares);
}

}  // namespace unweave

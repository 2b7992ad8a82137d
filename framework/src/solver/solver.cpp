#include "unweave/framework/solver/solver.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "framework/src/algebra/vector_kernels.hpp"
#include "framework/src/core/stopwatch.hpp"
#include "framework/src/core/text.hpp"
#include "framework/src/reduction/plan_data.hpp"
#include "framework/src/solver/restart_loop.hpp"
#include "framework/src/solver/scaling.hpp"
#include "framework/src/system/block_algebra.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave {
namespace {

void check_options(const SolverOptions& options) {
  if (!(options.tolerance > 0 && options.tolerance < 1)) {
    throw InputError(
        fmt::format("tolerance is {}; expected a number between 0 and 1", options.tolerance));
  }
  if (options.max_iterations < 0) {
    throw InputError(
        fmt::format("max_iterations is {}; expected at least 0", options.max_iterations));
  }
  constexpr int most_threads = 1024;
  if (options.threads < 0 || options.threads > most_threads) {
    throw InputError(fmt::format("threads is {}; expected 0 to {}", options.threads, most_threads));
  }
}

void check_vector(const BlockSystem& system, std::string_view name, ConstSpan vector) {
  if (std::ssize(vector) != system.rows()) {
    throw InputError(fmt::format("{} has {} entries; the system has {} rows", name, vector.size(),
                                 system.rows()));
  }
  const auto bad =
      std::find_if(vector.begin(), vector.end(), [](double x) { return !std::isfinite(x); });
  if (bad != vector.end()) {
    throw InputError(fmt::format("entry {} of {}, counting from 0, is {}; expected a finite value",
                                 bad - vector.begin(), name, *bad));
  }
}

/// `next`, holding the matrices of `known` wherever they are equal, so that none is kept twice.
BlockSystem sharing_matrices(BlockSystem next, const BlockSystem& known) {
  const std::vector<std::string> names = known.field_names();
  if (next.field_names() != names) {
    throw InputError(fmt::format("update was given the fields {}; expected {}",
                                 joined(next.field_names()), joined(names)));
  }
  for (const std::string& row : names) {
    for (const std::string& column : names) {
      const Block now = next.block(row, column);
      const Block& then = known.block(row, column);
      if (now.has_entries() && then.has_entries() && now.is_transposed() == then.is_transposed() &&
          base_matrix(now).equals(base_matrix(then))) {
        const Block base = then.base();
        next.set_block(row, column,
                       (now.is_transposed() ? base.transposed() : base)
                           .scaled(now.scale())
                           .varying(now.varies()));
      }
    }
  }
  return next;
}

}  // namespace

struct Solver::State {
  State(BlockSystem given, const Recipe& recipe, SolverOptions chosen, const State* previous)
      : options(std::move(chosen)),
        system(std::move(given)),
        plan(analyze(system.in_field_order(), recipe,
                     previous != nullptr ? &previous->plan : nullptr)),
        preconditioner(std::make_shared<Preconditioner>(
            plan, previous != nullptr ? previous->preconditioner.get() : nullptr)),
        krylov{resolve_method(recipe.krylov.method, preconditioner->linearity()),
               recipe.krylov.restart},
        scaling(system),
        problem(system, preconditioner, krylov.method, scaling.left()),
        method(make_iteration(krylov, system.backend(), system.rows())),
        setup(preconditioner->setup()) {}

  /// Sets weights that give b the norm 1, or returns false if it is zero.
  bool weigh(ConstSpan b, Span scratch);

  /// Solves in field order.
  void solve(ConstSpan b, Vector& x, Report& report);

  SolverOptions options;
  BlockSystem system;
  Plan plan;
  std::shared_ptr<Preconditioner> preconditioner;
  KrylovOptions krylov;
  Scaling scaling;
  ScaledProblem problem;
  std::unique_ptr<Iteration> method;
  SetupReport setup;
};

bool Solver::State::weigh(ConstSpan b, Span scratch) {
  Vector& weights = problem.weights();
  if (options.test == StoppingTest::plain) {
    fill(weights, 1);
  } else {
    scaling.weights_for(b, weights);
  }
  assign(scratch, [&](Index i) { return weights[i] * b[i]; });
  const double size = safe_norm(system.backend(), scratch);
  if (size != 0) scale(1 / size, weights);
  return size != 0 || max_norm(system.backend(), b) > 0;
}

void Solver::State::solve(ConstSpan b, Vector& x, Report& report) {
  const Backend& backend = system.backend();
  Vector r(system.rows());
  const bool is_driven = weigh(b, r);
  const bool has_guess = is_driven && max_norm(backend, x) > 0;
  if (has_guess) {
    problem.null_space().project(x);
    report.residual = problem.residual(b, x, r);
  }
  // Zero has the residual 1. A guess that is worse would only cost digits.
  if (!has_guess || !(report.residual <= 1)) {
    fill(x, 0);
    assign(r, [&](Index i) { return problem.weights()[i] * b[i]; });
    report.residual = norm(backend, r);
  }
  SolverOptions used = options;
  const bool inconsistent =
      is_driven && problem.null_space().least_residual(b, problem.weights()) > options.tolerance;
  if (inconsistent) used.max_iterations = 0;
  iterate(problem, *method, used, b, x, r, report);
  if (inconsistent && !report.converged) report.reason = Reason::inconsistent;
}

Solver::Solver(const BlockSystem& system, const Recipe& recipe, SolverOptions options) {
  check_options(options);
  const ThreadScope threads(options.threads);
  const Stopwatch watch;
  state_ = std::make_unique<State>(system, recipe, std::move(options), nullptr);
  state_->setup.seconds = watch.seconds();
}

Solver::Solver(Solver&& other) noexcept = default;
Solver& Solver::operator=(Solver&& other) noexcept = default;
Solver::~Solver() = default;

void Solver::update(const BlockSystem& system) { update(system, state_->plan.recipe()); }

void Solver::update(const BlockSystem& system, const Recipe& recipe) {
  const ThreadScope threads(state_->options.threads);
  const Stopwatch watch;
  auto next = std::make_unique<State>(sharing_matrices(system, state_->system), recipe,
                                      state_->options, state_.get());
  // The work vectors hold nothing between solves, and fresh ones would have to be paged in.
  if (next->krylov == state_->krylov && next->system.rows() == state_->system.rows()) {
    next->method = std::move(state_->method);
  }
  state_ = std::move(next);
  state_->setup.seconds = watch.seconds();
}

Report Solver::solve(ConstSpan b, Span x) {
  State& state = *state_;
  const BlockSystem& system = state.system;
  system.backend().together([&] {
    check_vector(system, "the right-hand side", b);
    check_vector(system, "the starting guess", x);
  });
  const ThreadScope threads(state.options.threads);
  const Stopwatch watch;
  Report report{.method = state.krylov.method,
                .setup = state.setup,
                .product_seconds = -state.problem.product_seconds(),
                .preconditioner_seconds = -state.problem.preconditioner_seconds()};
  const std::vector<double> stages_before = state.preconditioner->stage_seconds();

  Vector ordered_b(system.rows());
  Vector ordered_x(system.rows());
  system.to_field_order(b, ordered_b);
  system.to_field_order(x, ordered_x);
  state.solve(ordered_b, ordered_x, report);
  system.to_row_order(ordered_x, x);

  report.product_seconds += state.problem.product_seconds();
  report.preconditioner_seconds += state.problem.preconditioner_seconds();
  report.stage_seconds = state.preconditioner->stage_seconds();
  for (std::size_t k = 0; k < stages_before.size(); ++k)
    report.stage_seconds[k] -= stages_before[k];
  report.solve_seconds = watch.seconds();
  return report;
}

const Preconditioner& Solver::preconditioner() const { return *state_->preconditioner; }

}  // namespace unweave

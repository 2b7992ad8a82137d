#include "unweave/framework/solver/solver.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include <fmt/core.h>

#include "framework/src/algebra/vector_kernels.hpp"
#include "framework/src/core/page_cache.hpp"
#include "framework/src/core/stopwatch.hpp"
#include "framework/src/solver/attempts.hpp"
#include "framework/src/solver/drift.hpp"
#include "framework/src/solver/earlier_solutions.hpp"
#include "framework/src/solver/prepared_system.hpp"
#include "framework/src/solver/restart_loop.hpp"
#include "framework/src/solver/solver_options.hpp"
#include "framework/src/system/comparison.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave {
namespace {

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

}  // namespace

struct Solver::State {
  const Recipe& recipe() const { return prepared->preconditioner->plan().recipe(); }

  /// With a preconditioner that is current.
  void rebuild(BlockSystem system, const Recipe& with);

  /// With the preconditioner in use, if that fits and the policy allows it.
  bool lag(const BlockSystem& system);

  void adopt(std::unique_ptr<PreparedSystem> next, bool keeps_recipe);

  /// Moves x to the best of the starting guesses, and returns the norm of its residual r.
  double start(ConstSpan b, Vector& x, Vector& r);

  /// One solve in field order, with the preconditioner as it is.
  Report attempt(ConstSpan b, Vector& x, SolverOptions used);

  /// Finishes a solve that a lagged preconditioner could not.
  Report resume(ConstSpan b, Vector& x, const Report& lagged);

  /// The whole solve, in the system's row order.
  Report solve(ConstSpan b, Span x);

  PageCache pages;
  SolverOptions options;
  std::unique_ptr<PreparedSystem> prepared;
  EarlierSolutions earlier;
  Drift drift;
};

void Solver::State::adopt(std::unique_ptr<PreparedSystem> next, bool keeps_recipe) {
  earlier.follow(prepared->system, next->system);
  // The work vectors hold nothing between solves, and fresh ones would have to be paged in.
  if (next->krylov == prepared->krylov && next->system.rows() == prepared->system.rows()) {
    next->method = std::move(prepared->method);
  }
  if (same_sizes(prepared->system, next->system)) inherit_null_space(*next, *prepared);
  if (keeps_recipe && next->scaling == prepared->scaling &&
      next->is_lagged == prepared->is_lagged) {
    next->blind = std::move(prepared->blind);
  }
  prepared = std::move(next);
}

void Solver::State::rebuild(BlockSystem system, const Recipe& with) {
  adopt(std::make_unique<PreparedSystem>(std::move(system), with, prepared.get()),
        &with == &recipe());
  drift.note_rebuild();
}

bool Solver::State::lag(const BlockSystem& system) {
  if (!drift.may_keep(options.allowed_drift) || !same_rows(prepared->system, system)) return false;
  // While the equations are those of the preconditioner, staying current costs nothing.
  if (!prepared->is_lagged && same_equations(prepared->system, system)) return false;
  try {
    adopt(std::make_unique<PreparedSystem>(system, *prepared), true);
  } catch (const RecipeError&) {
    // CG and MINRES need it symmetric under the scaling that makes the new system so.
    return false;
  }
  return true;
}

double Solver::State::start(ConstSpan b, Vector& x, Vector& r) {
  const BlockSystem& system = prepared->system;
  ScaledProblem& problem = prepared->problem;
  // Zero has the residual 1. A guess that is worse would only cost digits.
  std::optional<double> best;
  const auto offer = [&](Vector guess) {
    Vector residual(r.size());
    problem.null_space().right.project_out(guess);
    const double size = problem.residual(b, guess, residual);
    if (!(size <= best.value_or(1))) return;
    best = size;
    x = std::move(guess);
    r = std::move(residual);
  };
  if (max_norm(system.backend(), b) > 0) {
    if (max_norm(system.backend(), x) > 0) offer(x);
    if (!earlier.empty()) {
      Vector guess(r.size());
      earlier.project(system, b, problem.weights(), guess);
      offer(std::move(guess));
    }
  }
  if (best) return *best;
  fill(x, 0);
  assign(r, [&](Index i) { return problem.weights()[i] * b[i]; });
  return norm(system.backend(), r);
}

Report Solver::State::attempt(ConstSpan b, Vector& x, SolverOptions used) {
  const Stopwatch watch;
  ScaledProblem& problem = prepared->problem;
  Report report{.method = prepared->krylov.method,
                .setup = prepared->setup,
                .lagged = prepared->is_lagged,
                .product_seconds = -problem.product_seconds(),
                .preconditioner_seconds = -problem.preconditioner_seconds()};
  const std::vector<double> stages_before = prepared->preconditioner->stage_seconds();

  Vector r(x.size());
  prepared->weigh(b, used.test);
  report.residual = start(b, x, r);
  if (report.lagged) {
    const double patience = drift.patience(used.allowed_drift, report.residual, used.tolerance);
    used.max_iterations = static_cast<int>(std::min<double>(used.max_iterations, patience));
  }
  iterate(*prepared, used, b, x, r, report);
  drift.note_solve(report, used.allowed_drift);
  // A solution that took no iteration adds nothing, and would push out one that does.
  if (report.converged && report.iterations > 0) {
    earlier.add(x, b, r, problem.weights(), used.recycled_solutions);
  }

  report.product_seconds += problem.product_seconds();
  report.preconditioner_seconds += problem.preconditioner_seconds();
  report.stage_seconds = prepared->preconditioner->stage_seconds();
  for (std::size_t k = 0; k < stages_before.size(); ++k) {
    report.stage_seconds[k] -= stages_before[k];
  }
  report.solve_seconds = watch.seconds();
  return report;
}

Report Solver::State::resume(ConstSpan b, Vector& x, const Report& lagged) {
  const Stopwatch watch;
  rebuild(prepared->system, recipe());
  prepared->setup.seconds = watch.seconds();
  SolverOptions rest = options;
  rest.max_iterations -= lagged.iterations;
  if (options.monitor) {
    rest.monitor = [&](int iteration, double residual) {
      return options.monitor(lagged.iterations + iteration, residual);
    };
  }
  Report report = attempt(b, x, std::move(rest));
  include_attempt(lagged, report);
  report.setup.notes.push_back(fmt::format(
      "the preconditioner of an earlier system was given up at iteration {}", lagged.iterations));
  return report;
}

Report Solver::State::solve(ConstSpan b, Span x) {
  const Stopwatch watch;
  Vector ordered_b(b.size());
  Vector ordered_x(x.size());
  prepared->system.to_field_order(b, ordered_b);
  prepared->system.to_field_order(x, ordered_x);
  Report report = attempt(ordered_b, ordered_x, options);
  double setup_seconds = 0;
  if (report.lagged && !is_final(report) && report.reason != Reason::interrupted &&
      report.iterations < options.max_iterations) {
    report = resume(ordered_b, ordered_x, report);
    setup_seconds = prepared->setup.seconds;
  }
  prepared->system.to_row_order(ordered_x, x);
  report.solve_seconds = watch.seconds() - setup_seconds;
  return report;
}

Solver::Solver(const BlockSystem& system, const Recipe& recipe, SolverOptions options)
    : state_(std::make_unique<State>()) {
  set_options(std::move(options));
  const ThreadScope threads(state_->options.threads);
  const PageCache::Scope pages(&state_->pages);
  const Stopwatch watch;
  state_->prepared = std::make_unique<PreparedSystem>(system, recipe, nullptr);
  state_->prepared->setup.seconds = watch.seconds();
}

Solver::Solver(Solver&& other) noexcept = default;
Solver& Solver::operator=(Solver&& other) noexcept = default;
Solver::~Solver() = default;

void Solver::set_options(SolverOptions options) {
  validate(options);
  state_->earlier.keep_only(options.recycled_solutions);
  state_->options = std::move(options);
}

void Solver::update(const BlockSystem& system) {
  const ThreadScope threads(state_->options.threads);
  const PageCache::Scope pages(&state_->pages);
  const Stopwatch watch;
  const BlockSystem next = sharing_matrices(system, state_->prepared->system);
  if (!state_->lag(next)) state_->rebuild(next, state_->recipe());
  state_->prepared->setup.seconds = watch.seconds();
}

void Solver::update(const BlockSystem& system, const Recipe& recipe) {
  const ThreadScope threads(state_->options.threads);
  const PageCache::Scope pages(&state_->pages);
  const Stopwatch watch;
  state_->rebuild(sharing_matrices(system, state_->prepared->system), recipe);
  state_->prepared->setup.seconds = watch.seconds();
}

Report Solver::solve(ConstSpan b, Span x) {
  const BlockSystem& system = state_->prepared->system;
  system.backend().together([&] {
    check_vector(system, "the right-hand side", b);
    check_vector(system, "the starting guess", x);
  });
  const ThreadScope threads(state_->options.threads);
  const PageCache::Scope pages(&state_->pages);
  Report report = state_->solve(b, x);
  state_->pages.clear();
  return report;
}

const Preconditioner& Solver::preconditioner() const { return *state_->prepared->preconditioner; }

}  // namespace unweave

#include <algorithm>

#include <fmt/format.h>

#include "framework/src/solver/attempts.hpp"
#include "framework/src/solver/solver_state.hpp"
#include "framework/src/solver/turn.hpp"
#include "framework/src/solver/verified_solve.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/solver/solver_options.hpp"
#include "unweave/framework/detail/work/work.hpp"

namespace unweave {

double Solver::State::start(ConstSpan b, Vector& x, Vector& r, bool recycles, double& unaided) {
  const BlockSystem& system = prepared->system;
  ScaledProblem& problem = prepared->problem;
  // Zero has the residual 1. A guess that is worse would only cost digits.
  std::optional<double> best;
  const auto offer = [&](Vector guess) {
    Vector residual(r.size());
    problem.project(guess);
    const double size = problem.residual(b, guess, residual);
    if (!(size <= best.value_or(1))) return;
    best = size;
    x = std::move(guess);
    r = std::move(residual);
  };
  if (max_norm(system.backend(), b) > 0) {
    if (max_norm(system.backend(), x) > 0) offer(x);
    unaided = best.value_or(1);
    if (recycles && !earlier.empty()) {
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

Report Solver::State::attempt(ConstSpan b, Vector& x, int done, Start from) {
  const Stopwatch watch;
  ScaledProblem& problem = prepared->problem;
  SolverOptions used = options;
  used.max_iterations -= done;
  Report report{.method = prepared->krylov.method,
                .setup = prepared->setup,
                .lagged = prepared->is_lagged,
                .product_seconds = -problem.product_seconds(),
                .preconditioner_seconds = -problem.preconditioner_seconds()};
  const std::vector<double> stages_before = prepared->preconditioner->stage_seconds();

  Vector r(x.size());
  prepared->weigh(b, used.test);
  double unaided = 0;
  const bool is_whole = from == Start::guess && done == 0;
  report.residual = start(b, x, r, is_whole, unaided);
  std::optional<Price> renewal;
  if (report.lagged && used.allowed_drift) {
    const double patience = drift.patience(*used.allowed_drift, report.residual, used.tolerance);
    used.max_iterations = static_cast<int>(std::min<double>(used.max_iterations, patience));
  } else if (report.lagged) {
    used.max_iterations = std::min(used.max_iterations, Drift::iterations_allowed(options));
    renewal = {.work = drift.work_of_starting_afresh(used.tolerance)};
  }
  Turn turn(*candidates, *prepared, used, done, renewal);
  iterate(*prepared, used, turn, b, x, r, from, report);
  has_given_up = turn.has_given_up();
  // What is left to do after a panel says nothing of a solve.
  const bool is_telling = is_whole || from == Start::abandoned || !report.converged;
  turn.end(report, is_telling);
  if (is_telling) drift.note_solve(report, used.allowed_drift);
  if (is_telling && report.converged &&
      earlier.is_worth_adding(report, unaided, turn.spent(), used.recycled_solutions)) {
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

bool Solver::State::move_on(const Report& last) {
  const BlockSystem system = prepared->system;
  if (is_final(last)) {
    // Poor weights can make a system look ill-conditioned. Digits that it lacks stay lost.
    return last.reason == Reason::ill_conditioned && options.entry_digits == 0 &&
           candidates->leave_only_last_resort() && !build_next(system, *candidates);
  }
  if (last.lagged) {
    // No recipe has been tried on this system yet.
    renew(system);
    return true;
  }
  return !build_next(system, *candidates);
}

Report Solver::State::solve(ConstSpan b, Span x, int announced_solves, const Report* in_panel) {
  const Stopwatch watch;
  has_failed = false;
  if (in_panel == nullptr) price_the_run(announced_solves);
  double rebuilding_seconds = watch.seconds();
  Vector reordered_b(prepared->system.permutation(Numbering::equations).size());
  if (!reordered_b.empty()) prepared->system.to_field_order(b, reordered_b, Numbering::equations);
  const ConstSpan ordered_b = reordered_b.empty() ? b : reordered_b;
  Vector ordered_x(x.size());
  prepared->system.to_field_order(x, ordered_x);
  Report report =
      attempt(ordered_b, ordered_x, in_panel != nullptr ? in_panel->iterations : 0, Start::guess);
  if (in_panel != nullptr) include_attempt(*in_panel, report);
  while (!report.converged && report.reason != Reason::interrupted && !has_given_up &&
         report.iterations < options.max_iterations) {
    const Stopwatch rebuilding;
    const bool has_moved = move_on(report);
    rebuilding_seconds += rebuilding.seconds();
    if (!has_moved) break;
    Report next = attempt(ordered_b, ordered_x, report.iterations, Start::abandoned);
    include_attempt(report, next);
    report = std::move(next);
  }
  prepared->system.to_row_order(ordered_x, x);
  // The notes of a set-up are told once.
  prepared->setup.notes.clear();
  has_failed = !report.converged && report.reason != Reason::inconsistent;
  report.attempts = candidates->take_attempts(report.converged);
  add_notes(report);
  setup_seconds += rebuilding_seconds;
  report.setup.seconds = setup_seconds;
  report.solve_seconds =
      watch.seconds() - rebuilding_seconds + (in_panel != nullptr ? in_panel->solve_seconds : 0);
  return report;
}

Solver::State& Solver::State::transposed() {
  if (!adjoint) {
    const Stopwatch watch;
    auto made = std::make_unique<State>();
    made->prepared = prepared->transposed();
    made->candidates = candidates;
    made->drift = drift;
    made->earlier = std::move(earlier_adjoints);
    made->earlier.spoil(made->prepared->system);
    made->setup_seconds = watch.seconds();
    adjoint = std::move(made);
  }
  adjoint->options = options;
  adjoint->earlier.limit_to(options.recycled_solutions);
  return *adjoint;
}

Report Solver::State::solve_transposed(ConstSpan b, Span x) {
  price_the_run(1);
  Report report = transposed().solve(b, x, 1);
  // It is part of what the recipe and its lagging cost.
  const Attempt& first = report.attempts.front();
  if (report.converged && first.recipe == candidates->in_use() && report.attempts.size() == 1)
    candidates->note_transposed_solve(first.work * size_of(prepared->system).entries);
  if (first.lagged) {
    Report lagged = report;
    lagged.converged = report.converged && report.lagged;
    lagged.lagged = true;
    drift.note_solve(lagged, options.allowed_drift);
  }
  return report;
}

const Preconditioner& Solver::State::current_preconditioner() {
  if (prepared->is_lagged && !options.allowed_drift)
    set_up([&] { renew(BlockSystem(prepared->system)); });
  return *prepared->preconditioner;
}

ConstSpan Solver::State::operand(ConstSpan r, ConstSpan z) {
  if (const Index rows = prepared->preconditioner->rows(); std::ssize(r) != rows) {
    throw InputError(fmt::format("r has {} entries; the system has {} rows", r.size(), rows));
  }
  if (r.data() != z.data()) return r;
  copy_of_residual.assign(r.begin(), r.end());
  return copy_of_residual;
}

}  // namespace unweave

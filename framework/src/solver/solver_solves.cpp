#include <algorithm>

#include <fmt/format.h>

#include "framework/src/solver/attempts.hpp"
#include "framework/src/solver/solver_state.hpp"
#include "framework/src/solver/turn.hpp"
#include "framework/src/solver/verified_solve.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/solver/solver_options.hpp"

namespace unweave {

double Solver::State::start(ConstSpan b, Vector& x, Vector& r) {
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

Report Solver::State::attempt(ConstSpan b, Vector& x, const Report* given_up) {
  const Stopwatch watch;
  const int done = given_up != nullptr ? given_up->iterations : 0;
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
  report.residual = start(b, x, r);
  Turn turn(*candidates, *prepared, used, done);
  if (report.lagged && turn.factorisation_work() == 0) {
    const double patience =
        drift.patience(used.allowed_drift.value_or(0), report.residual, used.tolerance);
    used.max_iterations = static_cast<int>(std::min<double>(used.max_iterations, patience));
  }
  iterate(*prepared, used, turn, b, x, r, given_up != nullptr ? Start::abandoned : Start::guess,
          report);
  turn.end(report);
  drift.note_solve(report, used.allowed_drift.value_or(0), turn.spent(), turn.factorisation_work());
  // A solution that took no iteration adds nothing, and would push out one that does.
  if (report.converged && report.iterations > 0) {
    earlier.add(x, b, r, problem.weights(), used.recycled_solutions.value_or(0));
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
    // The recipe has not been tried on this system yet.
    refresh(system);
    return true;
  }
  return !build_next(system, *candidates);
}

Report Solver::State::solve(ConstSpan b, Span x, int announced_solves) {
  const Stopwatch watch;
  price_the_run(announced_solves);
  double rebuilding_seconds = watch.seconds();
  Vector reordered_b(prepared->system.permutation().size());
  if (!reordered_b.empty()) prepared->system.to_field_order(b, reordered_b);
  const ConstSpan ordered_b = reordered_b.empty() ? b : reordered_b;
  Vector ordered_x(x.size());
  prepared->system.to_field_order(x, ordered_x);
  Report report = attempt(ordered_b, ordered_x, nullptr);
  while (!report.converged && report.reason != Reason::interrupted &&
         report.iterations < options.max_iterations) {
    const Stopwatch rebuilding;
    const bool has_moved = move_on(report);
    rebuilding_seconds += rebuilding.seconds();
    if (!has_moved) break;
    Report next = attempt(ordered_b, ordered_x, &report);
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
  report.solve_seconds = watch.seconds() - rebuilding_seconds;
  return report;
}

Solver::State& Solver::State::transposed() {
  if (!adjoint) {
    const Stopwatch watch;
    auto made = std::make_unique<State>();
    made->prepared = prepared->transposed();
    made->candidates = candidates;
    made->drift = drift;
    made->setup_seconds = watch.seconds();
    adjoint = std::move(made);
  }
  adjoint->options = options;
  adjoint->earlier.keep_only(options.recycled_solutions.value_or(0));
  return *adjoint;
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

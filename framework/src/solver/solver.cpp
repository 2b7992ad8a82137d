#include "unweave/framework/solver/solver.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include <fmt/format.h>

#include "framework/src/solver/attempts.hpp"
#include "framework/src/solver/drift.hpp"
#include "framework/src/solver/earlier_solutions.hpp"
#include "framework/src/solver/prepared_system.hpp"
#include "framework/src/solver/restart_loop.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/non_stop_arithmetic.hpp"
#include "unweave/framework/detail/core/page_cache.hpp"
#include "unweave/framework/detail/core/stopwatch.hpp"
#include "unweave/framework/detail/solver/choosing.hpp"
#include "unweave/framework/detail/solver/ladder.hpp"
#include "unweave/framework/detail/solver/solver_options.hpp"
#include "unweave/framework/detail/system/comparison.hpp"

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
  /// The system as the choice describes it, with the matrices that it shares with the present one.
  BlockSystem follow(const BlockSystem& given, const Ladder& with) const;

  /// Builds the first recipe of `with` that is left and can be built, and returns nothing.
  /// Otherwise it returns the first error, which is null if no recipe was left.
  std::optional<std::exception_ptr> climb(const BlockSystem& system, Ladder& with);

  /// With a preconditioner that is current.
  void rebuild(const BlockSystem& system, const Recipe& with, bool keeps_recipe);

  /// With the preconditioner in use, if that fits and is expected to pay.
  bool lag(const BlockSystem& system);

  void adopt(std::unique_ptr<PreparedSystem> next, bool keeps_recipe);

  /// The chooser's new choice, if it has another recipe.
  std::optional<Ladder> reconsider(const BlockSystem& system, const Chooser& with) const;

  void update(const BlockSystem& given, const Chooser* new_chooser);

  /// Moves x to the best of the starting guesses, and returns the norm of its residual r.
  double start(ConstSpan b, Vector& x, Vector& r);

  /// One solve in field order, with the preconditioner as it is, after `done` iterations of others.
  Report attempt(ConstSpan b, Vector& x, int done);

  /// After an attempt that failed, prepares the next. Returns false if nothing is left to try.
  bool move_on(const Report& last);

  /// The whole solve, in the system's row order.
  Report solve(ConstSpan b, Span x);

  /// The state of solves with A', which starts from the preconditioner and the recipe in use.
  State& transposed();

  /// r, or a copy of it if it is z too.
  ConstSpan operand(ConstSpan r, ConstSpan z);

  /// Runs a call of the user's, on the solver's threads.
  template <class Work>
  decltype(auto) run(const Work& work) {
    const NonStopArithmetic untrapped;
    const ThreadScope threads(options.threads);
    const PageCache::Scope scope(PageCache::current() != nullptr ? PageCache::current() : &pages);
    return work();
  }

  /// Runs a set-up or an update and times it.
  template <class Work>
  void set_up(const Work& work) {
    const Stopwatch watch;
    run(work);
    setup_seconds = watch.seconds();
  }

  PageCache pages;  // Unless the caller has one in scope.
  SolverOptions options;
  Chooser chooser;  // Empty for a recipe that is spelt out.
  std::optional<Ladder> ladder;
  std::unique_ptr<PreparedSystem> prepared;
  std::unique_ptr<State> adjoint;  // Null until `transposed` is asked for.
  EarlierSolutions earlier;
  Drift drift;
  double setup_seconds = 0;
  bool is_interrupted = false;  // By the caller's monitor.
  Vector copy_of_residual;      // For an application in place.
};

BlockSystem Solver::State::follow(const BlockSystem& given, const Ladder& with) const {
  // Compared first, so that other fields are named as the mistake.
  return with.choice().described(prepared ? sharing_matrices(given, prepared->system) : given);
}

void Solver::State::adopt(std::unique_ptr<PreparedSystem> next, bool keeps_recipe) {
  if (prepared) {
    earlier.follow(prepared->system, next->system);
    // The work vectors hold nothing between solves, and fresh ones would have to be paged in.
    if (next->krylov == prepared->krylov && next->system.rows() == prepared->system.rows()) {
      next->method = std::move(prepared->method);
    }
    if (same_sizes(prepared->system, next->system)) inherit_null_space(*next, *prepared);
    if (keeps_recipe && next->scaling == prepared->scaling &&
        next->is_lagged == prepared->is_lagged && next->orientation == prepared->orientation) {
      next->blind = std::move(prepared->blind);
    }
  }
  prepared = std::move(next);
  adjoint.reset();
}

void Solver::State::rebuild(const BlockSystem& system, const Recipe& with, bool keeps_recipe) {
  adopt(std::make_unique<PreparedSystem>(system, with, prepared.get()), keeps_recipe);
  drift.note_rebuild();
}

std::optional<std::exception_ptr> Solver::State::climb(const BlockSystem& system, Ladder& with) {
  std::exception_ptr first;
  while (const std::optional<int> rung = with.next(system)) {
    try {
      rebuild(system, with.recipe(*rung), false);
      with.note_built(*rung);
      return std::nullopt;
    } catch (const InputError&) {
      throw;
    } catch (const Error& error) {
      if (!first) first = std::current_exception();
      with.note_not_built(*rung, error.what());
    }
  }
  return first;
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
  drift.note_lag();
  return true;
}

std::optional<Ladder> Solver::State::reconsider(const BlockSystem& system,
                                                const Chooser& with) const {
  Choice choice = with(system, options);
  if (!ladder) return Ladder(std::move(choice), options);
  if (to_setting(choice.recipe).to_string() == to_setting(ladder->recipe(0)).to_string())
    return std::nullopt;
  // The chooser may have taken what was discovered before for given.
  for (const Field& known : ladder->choice().fields) {
    if (std::ranges::count(choice.fields, known.name, &Field::name) == 0)
      choice.fields.push_back(known);
  }
  return Ladder(std::move(choice), options);
}

void Solver::State::update(const BlockSystem& given, const Chooser* new_chooser) {
  const BlockSystem system = follow(given, *ladder);
  std::optional<Ladder> next =
      new_chooser != nullptr ? reconsider(given, *new_chooser) : std::nullopt;
  if (!next && lag(system)) return;
  const bool is_current = !prepared->is_lagged && same_equations(prepared->system, system);
  if (new_chooser == nullptr && chooser && !is_current && ladder->in_use() == 0)
    next = reconsider(system, chooser);
  std::exception_ptr failure;
  if (!next) {
    try {
      return rebuild(system, ladder->recipe(ladder->in_use()), true);
    } catch (const InputError&) {
      throw;
    } catch (const Error& error) {
      failure = std::current_exception();
      next = ladder;
      next->note_not_built(next->in_use(), error.what());
    }
  }
  if (const auto error = climb(follow(given, *next), *next))
    std::rethrow_exception(failure ? failure : *error);
  ladder = std::move(next);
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

Report Solver::State::attempt(ConstSpan b, Vector& x, int done) {
  const Stopwatch watch;
  ScaledProblem& problem = prepared->problem;
  SolverOptions used = options;
  used.max_iterations -= done;
  Report report{.method = prepared->krylov.method,
                .setup = prepared->setup,
                .lagged = prepared->is_lagged,
                .product_seconds = -problem.product_seconds(),
                .preconditioner_seconds = -problem.preconditioner_seconds()};
  const double factorisation = ladder->factorisation_work(prepared->system);
  ladder->begin(prepared->system, *prepared->preconditioner, report.lagged);
  prepared->supervisor = {
      [&](double residual, double goal) {
        is_interrupted = options.monitor && !options.monitor(done + report.iterations, residual);
        const int left = used.max_iterations - report.iterations;
        return !is_interrupted && (left == 0 || !ladder->is_too_slow(residual, goal, left));
      },
      [&] { return !ladder->is_probe_too_slow(); }, [&] { return ladder->has_patience(); },
      factorisation > 0 && !report.lagged};
  const std::vector<double> stages_before = prepared->preconditioner->stage_seconds();

  Vector r(x.size());
  prepared->weigh(b, used.test);
  report.residual = start(b, x, r);
  if (report.lagged && factorisation == 0) {
    const double patience = drift.patience(used.allowed_drift, report.residual, used.tolerance);
    used.max_iterations = static_cast<int>(std::min<double>(used.max_iterations, patience));
  }
  iterate(*prepared, used, b, x, r, report);
  prepared->supervisor = {};
  const double work =
      ladder->end(report).work *
      static_cast<double>(global_count(prepared->system.backend(), prepared->system.entries()));
  drift.note_solve(report, used.allowed_drift, work, factorisation);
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

bool Solver::State::move_on(const Report& last) {
  const BlockSystem system = prepared->system;
  if (last.lagged) {
    // The recipe has not been tried on this system yet.
    rebuild(system, ladder->recipe(ladder->in_use()), true);
    return true;
  }
  if (!climb(system, *ladder)) return true;
  // Stagnation in the strongest recipe is the limit of rounding, which a slower one shares.
  const std::optional<int> fastest =
      last.reason == Reason::stagnation ? std::nullopt : ladder->take_fastest();
  if (!fastest) return false;
  if (*fastest != ladder->in_use()) rebuild(system, ladder->recipe(*fastest), false);
  ladder->note_built(*fastest);
  return true;
}

Report Solver::State::solve(ConstSpan b, Span x) {
  prepared->system.backend().together([&] {
    check_vector(prepared->system, "the right-hand side", b);
    check_vector(prepared->system, "the starting guess", x);
  });
  const Stopwatch watch;
  Vector reordered_b(prepared->system.permutation().size());
  if (!reordered_b.empty()) prepared->system.to_field_order(b, reordered_b);
  const ConstSpan ordered_b = reordered_b.empty() ? b : reordered_b;
  Vector ordered_x(x.size());
  prepared->system.to_field_order(x, ordered_x);
  is_interrupted = false;
  double rebuilding_seconds = 0;
  Report report = attempt(ordered_b, ordered_x, 0);
  while (!is_final(report) && !is_interrupted && report.iterations < options.max_iterations) {
    const Stopwatch rebuilding;
    const bool has_moved = move_on(report);
    rebuilding_seconds += rebuilding.seconds();
    if (!has_moved) break;
    Report next = attempt(ordered_b, ordered_x, report.iterations);
    include_attempt(report, next);
    report = std::move(next);
  }
  prepared->system.to_row_order(ordered_x, x);
  if (report.reason == Reason::interrupted && !is_interrupted) report.reason = Reason::stagnation;
  report.attempts = ladder->take_attempts();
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
    made->ladder = ladder;
    made->drift = drift;
    made->setup_seconds = watch.seconds();
    adjoint = std::move(made);
  }
  adjoint->options = options;
  adjoint->earlier.keep_only(options.recycled_solutions);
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

Solver::Solver(std::unique_ptr<State> state) : state_(std::move(state)) {}

Solver Solver::choosing(const BlockSystem& system, Chooser chooser, SolverOptions options) {
  if (!chooser) throw InputError("the chooser is empty");
  Solver solver(std::make_unique<State>());
  State& state = *solver.state_;
  solver.set_options(std::move(options));
  state.set_up([&] {
    state.ladder = state.reconsider(system, chooser);
    if (const auto error = state.climb(state.follow(system, *state.ladder), *state.ladder))
      std::rethrow_exception(*error);
  });
  state.chooser = std::move(chooser);
  return solver;
}

Solver::Solver(const BlockSystem& system, const Recipe& recipe, SolverOptions options)
    : Solver(choosing(
          system,
          [&](const BlockSystem& given, const SolverOptions& asked) {
            return choice_of(given, recipe, asked);
          },
          std::move(options))) {
  state_->chooser = nullptr;
}

Solver::Solver(Solver&& other) noexcept = default;
Solver& Solver::operator=(Solver&& other) noexcept = default;
Solver::~Solver() = default;

void Solver::set_options(SolverOptions options) {
  validate(options);
  state_->earlier.keep_only(options.recycled_solutions);
  state_->options = std::move(options);
}

const SolverOptions& Solver::options() const { return state_->options; }

void Solver::update(const BlockSystem& system) {
  state_->set_up([&] { state_->update(system, nullptr); });
}

void Solver::update(const BlockSystem& system, const Recipe& recipe) {
  State& state = *state_;
  state.set_up([&] {
    Ladder next({.recipe = recipe, .fields = choice().fields}, state.options);
    state.rebuild(state.follow(system, next), recipe, false);
    next.note_built(0);
    state.ladder = std::move(next);
    state.chooser = nullptr;
  });
}

void Solver::update_choosing(const BlockSystem& system, Chooser chooser) {
  if (!chooser) throw InputError("the chooser is empty");
  state_->set_up([&] { state_->update(system, &chooser); });
  state_->chooser = std::move(chooser);
}

Report Solver::solve(ConstSpan b, Span x) {
  Report report = state_->run([&] { return state_->solve(b, x); });
  state_->pages.clear();
  return report;
}

Report Solver::solve_transposed(ConstSpan b, Span x) {
  Report report = state_->run([&] { return state_->transposed().solve(b, x); });
  state_->pages.clear();
  return report;
}

std::vector<Report> Solver::solve_columns(ConstSpan b, Span x) {
  const BlockSystem system = state_->prepared->system;
  const std::size_t rows = system.rows();
  const Offset count =
      global_count(system.backend(), std::ssize(b)) / global_count(system.backend(), system.rows());
  system.backend().together([&] {
    if (count == 0 || b.size() != count * rows || x.size() != b.size()) {
      throw InputError(fmt::format(
          "b has {} entries and x has {}; expected the same number of columns of {} rows", b.size(),
          x.size(), rows));
    }
    for (Offset k = 0; k < count; ++k) {
      check_vector(system, fmt::format("right-hand side {}", k), b.subspan(k * rows, rows));
      check_vector(system, fmt::format("starting guess {}", k), x.subspan(k * rows, rows));
    }
  });
  std::vector<Report> reports;
  reports.reserve(count);
  for (Offset k = 0; k < count; ++k)
    reports.push_back(solve(b.subspan(k * rows, rows), x.subspan(k * rows, rows)));
  return reports;
}

Solution Solver::solve(ConstSpan b) {
  Vector x(preconditioner().rows(), 0.0);
  Report report = solve(b, x);
  return {std::move(x), std::move(report)};
}

void Solver::apply(ConstSpan r, Span z) {
  const ThreadScope threads(state_->options.threads);
  preconditioner().apply(state_->operand(r, z), z);
}

void Solver::apply_transposed(ConstSpan r, Span z) {
  const ThreadScope threads(state_->options.threads);
  preconditioner().apply_transposed(state_->operand(r, z), z);
}

const Preconditioner& Solver::preconditioner() const { return *state_->prepared->preconditioner; }

const Choice& Solver::choice() const { return state_->ladder->choice(); }

}  // namespace unweave

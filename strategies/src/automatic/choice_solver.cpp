#include <algorithm>
#include <cmath>
#include <optional>
#include <tuple>

#include <fmt/core.h>

#include "framework/src/algebra/vector_kernels.hpp"
#include "framework/src/core/stopwatch.hpp"
#include "framework/src/solver/attempts.hpp"
#include "strategies/src/automatic/fallbacks.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/strategies/automatic/choice.hpp"

namespace unweave {
namespace {

constexpr std::size_t rate_window = 30;

/// The logarithm of the factor by which each of the last iterations reduced the residual.
double recent_rate(const std::vector<double>& history) {
  return std::log(history.back() / history[history.size() - 1 - rate_window]) / rate_window;
}

/// The further iterations that are worth waiting for. On a large system a fallback is dear.
double patience_for(const BlockSystem& system) {
  return global_count(system.backend(), system.rows()) <= small_system_rows ? 200 : 600;
}

/// Whether, at that rate, a solve would need more than `patience` further iterations.
bool is_stalling(const std::vector<double>& history, double tolerance, double patience) {
  return history.size() >= 2 * rate_window &&
         std::log(tolerance / history.back()) < patience * recent_rate(history);
}

}  // namespace

struct ChoiceSolver::State {
  /// Sets up the first of the remaining recipes that can be built. Returns the first error if none
  /// can.
  std::exception_ptr advance();

  /// After a failed attempt, prepares the next. Returns false if nothing is left to try.
  bool move_on(const Report& report, bool stalled);

  /// For a system on which the recipe in use cannot be built. If no later one can either, it
  /// returns false and changes nothing.
  bool replace_recipe(const BlockSystem& next, const Error& error);

  bool watch(double residual);
  SolverOptions watched(SolverOptions given);

  const Recipe& recipe(std::size_t k) const {
    return k == 0 ? choice.recipe : choice.fallbacks[k - 1];
  }

  static std::string name(std::size_t k) {
    return k == 0 ? "the recipe" : fmt::format("fallback {}", k);
  }

  BlockSystem system;
  Choice choice;
  SolverOptions options;
  double patience = patience_for(system);
  std::optional<Solver> solver;
  std::size_t tried = 0;  // Of the recipe and its fallbacks.
  std::size_t in_use = 0;
  bool is_watched = !choice.fallbacks.empty();         // Whether a stall ends an attempt.
  std::vector<std::pair<double, std::size_t>> stalls;  // The rate of each recipe that was too slow.
  Notes notes;
  double lost_seconds = 0;      // In set-ups that failed.
  std::vector<double> history;  // Of the current attempt.
  int iterations = 0;           // Of the current solve.
  bool interrupted = false;
};

bool ChoiceSolver::State::watch(double residual) {
  history.push_back(residual);
  ++iterations;
  interrupted = options.monitor && !options.monitor(iterations, residual);
  return !interrupted && iterations < options.max_iterations &&
         !(is_watched && is_stalling(history, options.tolerance, patience));
}

SolverOptions ChoiceSolver::State::watched(SolverOptions given) {
  given.monitor = [this](int /*iteration*/, double residual) { return watch(residual); };
  return given;
}

std::exception_ptr ChoiceSolver::State::advance() {
  std::exception_ptr first;
  while (tried <= choice.fallbacks.size()) {
    const Stopwatch timer;
    const std::size_t next = tried++;
    try {
      if (solver) {
        solver->update(system, recipe(next));
      } else {
        solver.emplace(system, recipe(next), watched(options));
      }
      in_use = next;
      if (next > 0) {
        notes.push_back(fmt::format("moved to {} of {}", name(next), choice.fallbacks.size()));
      }
      return nullptr;
    } catch (const InputError&) {
      throw;
    } catch (const Error& error) {
      if (!first) first = std::current_exception();
      lost_seconds += timer.seconds();
      notes.push_back(fmt::format("{} could not be built: {}", name(next), error.what()));
    }
  }
  return first;
}

bool ChoiceSolver::State::move_on(const Report& report, bool stalled) {
  if (report.lagged) {
    // The recipe has not been tried on this system yet.
    solver->update(system, recipe(in_use));
    return true;
  }
  if (!is_watched) return false;
  notes.push_back(fmt::format("{} gave up at iteration {}, with the residual {:.1e} ({})",
                              name(in_use), report.iterations, report.residual,
                              stalled ? "too slow" : name_of(report.reason)));
  if (stalled) stalls.emplace_back(recent_rate(history), in_use);
  if (tried <= choice.fallbacks.size() && !advance()) return true;
  is_watched = false;
  // Stagnation in the strongest recipe is the limit of rounding, which a slower one shares.
  if (stalls.empty() || report.reason == Reason::stagnation) return false;
  in_use = std::min_element(stalls.begin(), stalls.end())->second;
  solver->update(system, recipe(in_use));
  notes.push_back(fmt::format("nothing stronger is left; {} was the fastest", name(in_use)));
  return true;
}

bool ChoiceSolver::State::replace_recipe(const BlockSystem& next, const Error& error) {
  const auto before = std::tuple(system, tried, notes);
  system = next;
  notes.push_back(fmt::format("{} could not be updated: {}", name(in_use), error.what()));
  if (tried <= choice.fallbacks.size() && !advance()) return true;
  std::tie(system, tried, notes) = before;
  return false;
}

ChoiceSolver::ChoiceSolver(const BlockSystem& system, Choice choice, SolverOptions options)
    : state_(new State{choice.described(system), std::move(choice), std::move(options)}) {
  if (const std::exception_ptr failure = state_->advance()) std::rethrow_exception(failure);
}

ChoiceSolver::ChoiceSolver(ChoiceSolver&& other) noexcept = default;
ChoiceSolver& ChoiceSolver::operator=(ChoiceSolver&& other) noexcept = default;
ChoiceSolver::~ChoiceSolver() = default;

void ChoiceSolver::update(const BlockSystem& system) {
  State& state = *state_;
  BlockSystem next = state.choice.described(system);
  state.lost_seconds = 0;
  try {
    state.solver->update(next);
  } catch (const InputError&) {
    throw;
  } catch (const Error& error) {
    if (!state.replace_recipe(next, error)) throw;
  }
  state.system = std::move(next);
}

void ChoiceSolver::update(const BlockSystem& system, Choice choice) {
  State& state = *state_;
  if (to_setting(choice.recipe).to_string() == to_setting(state.choice.recipe).to_string()) {
    return update(system);
  }
  BlockSystem next = choice.described(system);
  state.solver->update(next, choice.recipe);
  state = {.system = std::move(next),
           .choice = std::move(choice),
           .options = std::move(state.options),
           .solver = std::move(state.solver),
           .tried = 1};
}

void ChoiceSolver::set_options(SolverOptions options) {
  state_->solver->set_options(state_->watched(options));
  state_->options = std::move(options);
}

Report ChoiceSolver::solve(ConstSpan b, Span x) {
  State& state = *state_;
  state.iterations = 0;
  state.interrupted = false;
  std::optional<Report> total;
  while (true) {
    state.history.clear();
    Report report = state.solver->solve(b, x);
    const bool stalled = report.reason == Reason::interrupted && !state.interrupted;
    if (stalled && state.iterations >= state.options.max_iterations)
      report.reason = Reason::max_iterations;
    if (total) include_attempt(*total, report);
    total = report;
    if (is_final(report) || state.interrupted || report.reason == Reason::max_iterations) break;
    if (!state.move_on(report, stalled)) break;
  }
  total->setup.seconds += state.lost_seconds;
  total->setup.notes.insert(total->setup.notes.begin(), state.notes.begin(), state.notes.end());
  return *total;
}

const Preconditioner& ChoiceSolver::preconditioner() const {
  return state_->solver->preconditioner();
}

}  // namespace unweave

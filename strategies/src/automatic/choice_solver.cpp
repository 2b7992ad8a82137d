#include <algorithm>
#include <cmath>
#include <optional>

#include <fmt/core.h>

#include "framework/src/algebra/vector_kernels.hpp"
#include "framework/src/core/stopwatch.hpp"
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

/// Adds the work of an earlier attempt to the report of a later one.
void include_attempt(const Report& earlier, Report& later) {
  later.iterations += earlier.iterations;
  later.history.insert(later.history.begin(), earlier.history.begin(), earlier.history.end() - 1);
  for (std::size_t k = 0; k < later.fields.size(); ++k) {
    const std::vector<double>& before = earlier.fields[k].history;
    std::vector<double>& history = later.fields[k].history;
    history.insert(history.begin(), before.begin(), before.end() - (before.empty() ? 0 : 1));
  }
  later.setup.seconds += earlier.setup.seconds;
  later.solve_seconds += earlier.solve_seconds;
  later.product_seconds += earlier.product_seconds;
  later.preconditioner_seconds += earlier.preconditioner_seconds;
}

}  // namespace

struct ChoiceSolver::State {
  /// Sets up the first of the remaining recipes that can be built. Returns the first error if none
  /// can.
  std::exception_ptr advance();

  /// After a failed attempt, prepares the next. Returns false if nothing is left to try.
  bool move_on(const Report& report, bool stalled);

  bool watch(double residual);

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

std::exception_ptr ChoiceSolver::State::advance() {
  SolverOptions watched = options;
  watched.monitor = [this](int /*iteration*/, double residual) { return watch(residual); };
  std::exception_ptr first;
  while (tried <= choice.fallbacks.size()) {
    const Stopwatch timer;
    const std::size_t next = tried++;
    try {
      if (solver) {
        solver->update(system, recipe(next));
      } else {
        solver.emplace(system, recipe(next), watched);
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

BlockSystem Choice::described(BlockSystem system) const {
  for (const Field& field : fields) system.describe(field);
  return system;
}

ChoiceSolver::ChoiceSolver(const BlockSystem& system, Choice choice, SolverOptions options)
    : state_(new State{choice.described(system), std::move(choice), std::move(options)}) {
  if (const std::exception_ptr failure = state_->advance()) std::rethrow_exception(failure);
}

ChoiceSolver::ChoiceSolver(ChoiceSolver&& other) noexcept = default;
ChoiceSolver& ChoiceSolver::operator=(ChoiceSolver&& other) noexcept = default;
ChoiceSolver::~ChoiceSolver() = default;

void ChoiceSolver::update(const BlockSystem& system) {
  BlockSystem next = state_->choice.described(system);
  state_->solver->update(next);
  state_->system = std::move(next);
  state_->lost_seconds = 0;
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
    const bool is_final = report.converged || state.interrupted ||
                          report.reason == Reason::max_iterations ||
                          report.reason == Reason::inconsistent;
    if (is_final || !state.move_on(report, stalled)) break;
  }
  total->setup.seconds += state.lost_seconds;
  total->setup.notes.insert(total->setup.notes.begin(), state.notes.begin(), state.notes.end());
  return *total;
}

const Preconditioner& ChoiceSolver::preconditioner() const {
  return state_->solver->preconditioner();
}

}  // namespace unweave

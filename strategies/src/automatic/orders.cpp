#include "unweave/strategies/automatic/orders.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/format.h>

#include "strategies/src/automatic/order_enumeration.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/strategies/detail/automatic/grouping.hpp"
#include "unweave/strategies/local/local_solves.hpp"
#include "unweave/strategies/reduction/schur_updates.hpp"

namespace unweave {
namespace {

constexpr double never = std::numeric_limits<double>::infinity();

/// At the rate of the trial's second half, where the easy gains are past.
double expected_iterations(const Report& report, double tolerance) {
  if (report.converged) return report.iterations;
  const std::vector<double>& history = report.history;
  const std::size_t half = history.size() / 2;
  if (report.reason != Reason::max_iterations || half == 0) return never;
  const double rate =
      std::log(history.back() / history[history.size() - 1 - half]) / static_cast<double>(half);
  const double remaining = std::log(tolerance / report.residual) / rate;
  constexpr double hopeless = 1e5;
  return rate < 0 && remaining < hopeless ? report.iterations + remaining : never;
}

double expected_cost(const BlockSystem& system, const Report& report, double iterations,
                     int restart) {
  // Building an entry of a preconditioner costs about as much as using it this many times.
  constexpr double setup_passes = 20;
  const double vector =
      static_cast<double>(global_count(system.backend(), system.rows())) /
      static_cast<double>(std::max<Offset>(global_count(system.backend(), system.entries()), 1));
  const double orthogonalising = vector * std::min<double>(iterations, restart);
  return setup_passes * report.setup.density +
         iterations * (1 + report.setup.work + orthogonalising);
}

/// The recipe itself, and the departures from it that the options ask for.
std::vector<std::pair<std::string, Recipe>> variants_of(const Recipe& recipe,
                                                        const OrderOptions& options) {
  std::vector<std::pair<std::string, Recipe>> variants = {{"", recipe}};
  if (options.vary_updates) {
    for (const SchurUpdatePtr& update : {diagonal(), local_solves()}) {
      Recipe varied = recipe;
      for (Stage& stage : varied.stages) stage.schur = stage.schur ? update : nullptr;
      if (to_setting(varied).to_string() == to_setting(recipe).to_string()) continue;
      variants.emplace_back(fmt::format("schur={} ", update->type()), varied);
    }
  }
  const std::size_t unshaped = options.vary_shapes ? variants.size() : 0;
  for (std::size_t k = 0; k < unshaped; ++k) {
    for (const auto& [shape, name] :
         {std::pair(Shape::full, "full"), {Shape::upper, "upper"}, {Shape::lower, "lower"}}) {
      if (shape == recipe.shape) continue;
      auto varied = variants[k];
      varied.first += fmt::format("shape={} ", name);
      varied.second.shape = shape;
      variants.push_back(std::move(varied));
    }
  }
  for (auto& [label, varied] : variants)
    label = label.substr(0, label.size() - (label.empty() ? 0 : 1));
  return variants;
}

/// Runs one trial after another on one solver, so that each reuses the pieces of the last.
class Trials {
 public:
  Trials(const BlockSystem& system, ConstSpan b, const OrderOptions& options)
      : system_(system), b_(b), options_(options.solver) {
    options_.max_iterations = std::min(options_.max_iterations, options.trial_iterations);
  }

  void run(Candidate& candidate) {
    if (solver_) {
      solver_->update(system_, *candidate.recipe);
    } else {
      solver_.emplace(system_, *candidate.recipe, options_);
    }
    Vector x(system_.rows(), 0.0);
    const Report& report = candidate.report.emplace(solver_->solve(b_, x));
    candidate.expected_iterations = expected_iterations(report, options_.tolerance);
    candidate.cost = expected_cost(system_, report, candidate.expected_iterations,
                                   candidate.recipe->krylov.restart);
  }

 private:
  const BlockSystem& system_;
  ConstSpan b_;
  SolverOptions options_;
  std::optional<Solver> solver_;
};

/// Runs `work`, and makes any error that is the order's fault the candidate's obstacle.
template <class Work>
bool attempt(Candidate& candidate, const Work& work) {
  try {
    work();
    return true;
  } catch (const InputError&) {
    throw;
  } catch (const Error& error) {
    candidate.obstacle = error.what();
    candidate.expected_iterations = candidate.cost = never;
    return false;
  }
}

}  // namespace

Ranking search_orders(const BlockSystem& system, ConstSpan b, const RecipeForOrder& recipe_for,
                      const OrderOptions& options) {
  if (options.budget < 1 || options.trial_iterations < 1) {
    throw InputError(
        fmt::format("budget is {} and trial_iterations is {}; expected at least 1 for each",
                    options.budget, options.trial_iterations));
  }
  const OrderEnumeration orders = enumerate_orders(system, options.budget);
  Ranking search{.notes = orders.notes};
  Trials trials(system, b, options);
  for (const std::vector<int>& order : orders.possible) {
    Candidate plain{.order = names_of(system, order)};
    if (!attempt(plain, [&] { plain.recipe = recipe_for(plain.order); })) {
      search.candidates.push_back(plain);
      continue;
    }
    for (const auto& [variant, recipe] : variants_of(*plain.recipe, options)) {
      Candidate& candidate =
          search.candidates.emplace_back(Candidate{plain.order, variant, recipe});
      attempt(candidate, [&] { trials.run(candidate); });
    }
  }
  for (const auto& [order, field] : orders.impossible) {
    search.candidates.push_back(
        {.order = names_of(system, order),
         .obstacle = fmt::format("stage \"{}\": its pivot is absent, and no earlier stage fills it",
                                 system.field(field).name),
         .expected_iterations = never,
         .cost = never});
  }
  std::stable_sort(search.candidates.begin(), search.candidates.end(),
                   [](const Candidate& a, const Candidate& c) {
                     return std::pair(a.cost, !a.report) < std::pair(c.cost, !c.report);
                   });
  return search;
}

}  // namespace unweave

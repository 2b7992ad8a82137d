#include "unweave/strategies/automatic/orders.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/format.h>

#include "strategies/src/automatic/forecast.hpp"
#include "strategies/src/automatic/order_enumeration.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/detail/solver/choosing.hpp"
#include "unweave/framework/detail/solver/solver_options.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"
#include "unweave/framework/detail/trial/policy.hpp"
#include "unweave/framework/detail/work/work.hpp"
#include "unweave/strategies/detail/automatic/grouping.hpp"
#include "unweave/strategies/local/local_solves.hpp"
#include "unweave/strategies/reduction/schur_updates.hpp"

namespace unweave {
namespace {

constexpr double never = std::numeric_limits<double>::infinity();

std::string text_of(const Recipe& recipe) { return to_setting(recipe).to_string(); }

/// The recipe itself, and the departures from it that the options ask for.
std::vector<std::pair<std::string, Recipe>> variants_of(const Recipe& recipe,
                                                        const OrderOptions& options) {
  std::vector<std::pair<std::string, Recipe>> variants = {{"", recipe}};
  if (options.vary_updates) {
    for (const SchurUpdatePtr& update : {diagonal(), local_solves()}) {
      Recipe varied = recipe;
      for (Stage& stage : varied.stages) stage.schur = stage.schur ? update : nullptr;
      if (text_of(varied) == text_of(recipe)) continue;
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
    candidate.report.reset();
    candidate.expected_iterations = candidate.cost = never;
    return false;
  }
}

/// Runs one trial after another on one solver, so that each reuses the pieces of the last.
class Search {
 public:
  Search(const BlockSystem& system, ConstSpan b, const OrderOptions& options, Ranking& ranking)
      : system_(system),
        b_(b),
        options_(options),
        candidates_(ranking.candidates),
        product_(std::max(size_of(system).entries, 1.0)) {}

  bool has_tried(const Recipe& recipe) const {
    return std::ranges::any_of(candidates_, [&](const Candidate& each) {
      return each.recipe && text_of(*each.recipe) == text_of(recipe);
    });
  }

  /// In products, as all costs here.
  double best_cost() const {
    const auto best = std::ranges::min_element(candidates_, {}, &Candidate::cost);
    return best != candidates_.end() ? best->cost : never;
  }

  bool is_over_budget() const {
    return options_.most_solves > 0 && spent_ > options_.most_solves * best_cost();
  }

  double price(const Recipe& recipe) const {
    return price_of(forecast(recipe), false).work / product_;
  }

  Forecast forecast(const Recipe& recipe) const {
    if (!has_all_entries(system_)) return {};
    return forecast_of(recipe.preprocess ? preprocessed(system_) : system_, recipe);
  }

  void add(Candidate candidate) {
    show("trying", candidate);
    attempt(candidate, [&] { run(candidate, options_.trial_iterations, best_cost()); });
    candidates_.push_back(std::move(candidate));
  }

  /// Sorts them. A trial only promises convergence, so the first must keep that promise.
  void rank() {
    for (std::size_t finished = 0; finished <= candidates_.size(); ++finished) {
      std::ranges::stable_sort(candidates_, {}, [](const Candidate& each) {
        return std::pair(each.cost, !each.report);
      });
      Candidate& best = candidates_.front();
      if (finished == candidates_.size() || !std::isfinite(best.cost) || best.report->converged ||
          best.report->iterations >= options_.solver.max_iterations) {
        return;
      }
      show("finishing", best);
      attempt(best, [&] { run(best, options_.solver.max_iterations, never); });
    }
  }

 private:
  void show(std::string_view verb, const Candidate& candidate) const {
    if (!options_.progress) return;
    options_.progress(
        fmt::format("{} {}, after {} trials", verb, candidate.name(), candidates_.size()));
  }

  void run(Candidate& candidate, int most_iterations, double rival) {
    SolverOptions options = options_.solver;
    options.recycled_solutions = 0;
    options.max_iterations = std::min(options.max_iterations, most_iterations);
    if (solver_) {
      solver_->update(system_, *candidate.recipe);
    } else {
      solver_.emplace(system_, *candidate.recipe, options);
    }
    const double setup = std::max(forecast(*candidate.recipe).setup_work / product_,
                                  solver_->preconditioner().setup().rebuild_work);
    if (std::isfinite(rival)) options.most_work = std::max(1.0, rival - setup);
    solver_->set_options(options);
    const Report& report = candidate.report.emplace(solver_->solve(b_).report);
    const bool is_cut_short =
        report.reason == Reason::too_slow || report.reason == Reason::max_iterations;
    const Attempt& turn = report.attempts.back();
    spent_ += setup + turn.work;
    candidate.cost =
        report.converged || is_cut_short ? setup + turn.work + turn.expected_work : never;
    candidate.expected_iterations =
        report.converged ? report.iterations
        : is_cut_short   ? report.iterations + iterations_to(options.tolerance, report.history)
                         : never;
  }

  const BlockSystem& system_;
  ConstSpan b_;
  const OrderOptions& options_;
  std::vector<Candidate>& candidates_;
  double product_;
  double spent_ = 0;
  std::optional<Solver> solver_;
};

Candidate rival_candidate(const Recipe& recipe) {
  Candidate candidate{.variant = fmt::format("({})", name_of(recipe)), .recipe = recipe};
  for (const Stage& stage : recipe.stages)
    candidate.order.insert(candidate.order.end(), stage.fields.begin(), stage.fields.end());
  return candidate;
}

}  // namespace

std::string Candidate::name() const {
  return joined(order, ",") + (variant.empty() ? "" : " " + variant);
}

Ranking search_orders(const BlockSystem& system, ConstSpan b, const RecipeForOrder& recipe_for,
                      const OrderOptions& options) {
  if (options.budget < 1 || options.trial_iterations < 1 || !(options.most_solves >= 0)) {
    throw InputError(fmt::format(
        "budget is {}, trial_iterations is {} and most_solves is {}; expected at least 1, 1 and 0",
        options.budget, options.trial_iterations, options.most_solves));
  }
  const OrderEnumeration orders = enumerate_orders(system, options.budget);
  Ranking ranking{.notes = orders.notes};
  Search search(system, b, options, ranking);
  std::vector<Candidate> waiting;
  for (const std::vector<int>& order : orders.possible) {
    Candidate plain{.order = names_of(system, order)};
    if (!attempt(plain, [&] { plain.recipe = recipe_for(plain.order); })) {
      ranking.candidates.push_back(plain);
      continue;
    }
    for (const auto& [variant, recipe] : variants_of(*plain.recipe, options))
      waiting.push_back({plain.order, variant, recipe});
  }

  // The likely winner goes first, so that the losers are known early.
  const auto favourite = std::ranges::find_if(
      options.rivals, [&](const Recipe& recipe) { return !search.forecast(recipe).is_certain; });
  if (favourite != options.rivals.end()) {
    const auto same = std::ranges::find(
        waiting, text_of(*favourite), [](const Candidate& each) { return text_of(*each.recipe); });
    search.add(same != waiting.end() ? *same : rival_candidate(*favourite));
    if (same != waiting.end()) waiting.erase(same);
  }
  while (!waiting.empty() && !search.is_over_budget()) {
    search.add(std::move(waiting.front()));
    waiting.erase(waiting.begin());
  }
  if (!waiting.empty()) {
    ranking.notes.push_back(fmt::format("Left out {} candidates, to keep within {} solves' work.",
                                        waiting.size(), options.most_solves));
  }
  for (const auto& [order, field] : orders.impossible) {
    ranking.candidates.push_back(
        {.order = names_of(system, order),
         .obstacle = fmt::format("stage \"{}\": its pivot is absent, and no earlier stage fills it",
                                 system.field(field).name),
         .expected_iterations = never,
         .cost = never});
  }
  std::vector<Recipe> rivals = options.rivals;
  std::ranges::stable_sort(rivals, {}, [&](const Recipe& recipe) { return search.price(recipe); });
  for (const Recipe& recipe : rivals) {
    if (!search.has_tried(recipe) && !search.is_over_budget() &&
        search.price(recipe) < search.best_cost()) {
      search.add(rival_candidate(recipe));
    }
  }
  search.rank();
  return ranking;
}

}  // namespace unweave

// The search for a good order of elimination. It is the trial of the automatic recipe, with more
// candidates: each is left once it is expected to cost more than the best so far.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "unweave/framework/solver/solver.hpp"

namespace unweave {

/// How much `search_orders` tries.
struct OrderOptions {
  SolverOptions solver;
  int trial_iterations = 40;  ///< A trial that has not converged by then is judged by its rate.
  int budget = 48;            ///< The most orders to try.
  bool vary_shapes = false;   ///< Also try each order with the other shapes.
  bool vary_updates = false;  ///< Also try each order with the diagonal and local-solves updates.

  /// Above 0, no trial starts once the search has cost this many solves with its best candidate.
  double most_solves = 0;

  /// Recipes that are no plain order, such as the automatic one's, which may merge fields. The
  /// first that is no factorisation is always tried, and the others if they may cost less than the
  /// best.
  std::vector<Recipe> rivals;

  /// Called before each trial, with a sentence on how far the search has come.
  std::function<void(const std::string&)> progress;
};

/// One order of elimination, with how it fared in its trial.
struct Candidate {
  std::vector<std::string> order;
  std::string variant;  ///< How it departs from the recipe for its order; empty if it does not.
  std::optional<Recipe> recipe;
  std::optional<Report> report;  ///< Of its trial. Absent if it cannot work.
  std::string obstacle;          ///< Why it cannot work, if so.

  /// The iterations that a whole solve takes, extrapolated if the trial was cut short.
  double expected_iterations = 0;

  /// Set-up and solve, in products with the system. It counts work and not time, so a busy machine
  /// does not change it. Infinite if the trial made no progress.
  double cost = 0;

  /// The order and the variant, for people.
  std::string name() const;
};

/// The result of `search_orders`.
struct Ranking {
  std::vector<Candidate> candidates;  ///< The cheapest first.
  std::vector<std::string> notes;     ///< What was left out, and why.
};

/// Makes the recipe for an order of all the fields.
using RecipeForOrder = std::function<Recipe(const std::vector<std::string>& order)>;

/// Of orders that differ only in fields that do not meet, one is tried. Those that the block graph
/// shows to have no pivot are listed without a trial. If more remain than the budget allows, those
/// with the least estimated fill are tried. Each trial reuses the pieces of the one before, and the
/// best candidate is solved to the end.
Ranking search_orders(const BlockSystem& system, ConstSpan b, const RecipeForOrder& recipe_for,
                      const OrderOptions& options = {});

}  // namespace unweave

// The way from what a user asks for to a solver. Every interface takes it.
#pragma once

#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "unweave/strategies/automatic/orders.hpp"
#include "unweave/strategies/automatic/rule.hpp"
#include "unweave/strategies/registry.hpp"

namespace unweave {

/// A recipe as a user asks for it, before there is a system to make it for.
struct RecipeRequest {
  std::variant<std::string, Recipe> recipe = "auto";  ///< By name, or spelt out.
  std::vector<std::string> order;                     ///< Empty for the recipe's own.
  std::vector<std::string> edits;                     ///< Each is passed to `with_edit`.
  Registry registry = standard_registry();            ///< The strategies that edits may name.

  /// For "auto" to ask before its own.
  std::vector<RulePtr> rules;

  /// The recipe in that order, then edited. One that has been edited has no fallbacks, and is never
  /// replaced by a factorisation of the whole.
  Choice choose(const BlockSystem& system, const SolverOptions& options = {}) const;
};

/// The request for a recipe in TOML. In place of stages the text may have the one key `rule`, which
/// names a rule of the registry for "auto" to ask first.
RecipeRequest request_from_toml(std::string_view text,
                                const Registry& registry = standard_registry());

/// A solver that keeps the request, so a named recipe follows the matrix through every update.
Solver make_solver(const BlockSystem& system, RecipeRequest request = {},
                   SolverOptions options = {});

/// Solves A x = b once, with the automatic recipe.
Solution solve(const BlockSystem& system, ConstSpan b, SolverOptions options = {});

/// Ranks the request's recipe in each order. The candidates of "auto" are among the rivals.
Ranking search_orders(const BlockSystem& system, ConstSpan b, RecipeRequest request = {},
                      OrderOptions options = {});

}  // namespace unweave

// The way from what a user asks for to a solver. Every interface takes it.
#pragma once

#include <string>
#include <variant>
#include <vector>

#include "unweave/framework/solver/solver.hpp"
#include "unweave/strategies/registry.hpp"

namespace unweave {

struct RecipeRequest {
  std::variant<std::string, Recipe> recipe = "auto";  ///< By name, or spelt out.
  std::vector<std::string> order;                     ///< Empty for the recipe's own.
  std::vector<std::string> edits;                     ///< Each for `with_edit`,
  Registry registry = standard_registry();            ///< which may name these strategies.

  /// The recipe in that order, then edited. One that has been edited has no fallbacks, and is never
  /// replaced by a factorisation of the whole.
  Choice choose(const BlockSystem& system, const SolverOptions& options = {}) const;
};

/// A solver that keeps the request, so a named recipe follows the matrix through every update.
Solver make_solver(const BlockSystem& system, RecipeRequest request = {},
                   SolverOptions options = {});

/// Solves A x = b once, with the automatic recipe.
Solution solve(const BlockSystem& system, ConstSpan b, SolverOptions options = {});

}  // namespace unweave

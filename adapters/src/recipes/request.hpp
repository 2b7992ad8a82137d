#pragma once

#include <string>
#include <variant>
#include <vector>

#include "unweave/strategies/automatic/choice.hpp"
#include "unweave/strategies/registry.hpp"

namespace unweave {

/// A recipe as a user asks for it, whether from the command line, C or Python.
struct RecipeRequest {
  std::variant<std::string, Recipe> recipe = "auto";  ///< By name, or spelt out.
  std::vector<std::string> order;                     ///< Empty for the recipe's own.
  std::vector<std::string> edits;                     ///< Each for `with_edit`,
  Registry registry = standard_registry();            ///< which may name these strategies.

  /// The recipe in that order, then edited. One that has been edited has no fallbacks.
  Choice choose(const BlockSystem& system) const;
};

}  // namespace unweave

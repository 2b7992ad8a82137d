#pragma once

#include <optional>
#include <string>
#include <vector>

#include "adapters/src/cli/flag_list.hpp"
#include "unweave/physics/recipes/named.hpp"
#include "unweave/strategies/registry.hpp"

namespace unweave {

struct RecipeFlags {
  std::optional<std::string> recipe;
  std::vector<std::string> order;
  std::optional<std::string> inner;
  std::vector<std::string> settings;

  void declare(FlagList& flags);

  /// The recipe's name or file.
  std::string name() const { return recipe.value_or("auto"); }

  /// The recipe by name or from its file, in the order asked for; then --inner, then each --set.
  /// A recipe that has been changed has no fallbacks.
  Choice choose(const BlockSystem& system, const Registry& registry = standard_registry()) const;
};

}  // namespace unweave

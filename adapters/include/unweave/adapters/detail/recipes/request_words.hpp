#pragma once

#include <optional>

#include "unweave/adapters/recipes/request.hpp"

namespace unweave {

/// A request as command lines give it, the tool's and PETSc's alike.
struct RequestWords {
  std::optional<std::string> recipe;
  std::vector<std::string> order;
  std::optional<std::string> inner;
  std::vector<std::string> settings;

  /// The recipe's name or file.
  std::string name() const { return recipe.value_or("auto"); }

  /// The recipe by name or from its file; then `inner`, and then each setting.
  RecipeRequest request(const Backend& backend = native_backend(),
                        const Registry& registry = standard_registry()) const;
};

}  // namespace unweave

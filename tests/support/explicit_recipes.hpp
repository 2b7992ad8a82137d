#pragma once

#include "unweave/strategies/recipes/explicit.hpp"

namespace unweave::test {

/// One for each of the library's searches, and the multilevel one.
inline std::vector<Recipe> explicit_recipes(const BlockSystem& system,
                                            const std::vector<std::string>& order) {
  std::vector<Recipe> recipes = {multilevel_recipe(system, order)};
  for (const auto& search :
       {static_search(), dynamic_search(), hybrid_search(), restricted_search()}) {
    recipes.push_back(explicit_recipe(system, order, search));
  }
  return recipes;
}

}  // namespace unweave::test

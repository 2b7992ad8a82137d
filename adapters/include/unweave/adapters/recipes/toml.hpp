// Recipes as TOML, both ways:
//
//   format = 1
//   shape = "upper"
//
//   [[stage]]
//   fields = ["u"]
//   inner = { type = "jacobi", sweeps = 2 }
#pragma once

#include <string>
#include <string_view>

#include "unweave/framework/recipe/recipe.hpp"
#include "unweave/strategies/registry.hpp"

namespace unweave {

/// Throws a RecipeError for bad TOML, a missing or unknown `format`, or an unknown key or value.
Recipe recipe_from_toml(std::string_view text, const Registry& registry = standard_registry());

/// The same from a file.
Recipe read_recipe(const std::string& path, const Registry& registry = standard_registry());

/// With every option spelt out, so that the text keeps its meaning if a default changes.
std::string to_toml(const Recipe& recipe);

/// The file appears whole or not at all.
void write_recipe(const std::string& path, const Recipe& recipe);

}  // namespace unweave

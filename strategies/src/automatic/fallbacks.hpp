#pragma once

#include <vector>

#include "unweave/framework/recipe/recipe.hpp"

namespace unweave {

/// Up to this many rows, a system is cheap to factorise whatever its graph.
constexpr Offset small_system_rows = 10'000;

/// All fields in one stage, factorised completely if the system is small enough.
Recipe merged_recipe(const BlockSystem& system);

/// What to try when `recipe` fails, from the cheapest: another Schur complement for a saddle point,
/// the same stages with accurate inner solves, and then all fields together.
std::vector<Recipe> fallbacks_for(const BlockSystem& system, const Recipe& recipe);

}  // namespace unweave

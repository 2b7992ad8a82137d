// Recipes for any fields.
#pragma once

#include <string>
#include <vector>

#include "unweave/framework/recipe/recipe.hpp"

namespace unweave {

/// Exact Schur updates and direct solves in this order: one iteration, for small systems.
Recipe exact_recipe(const std::vector<std::string>& order);

/// Constrained residual, in two stages, for fields that live on the same cells. The first decouples
/// the elliptic field from the others cell by cell and gives it an AMG cycle. The second corrects
/// all fields with point-block ILUT.
Recipe cpr_recipe(const std::vector<std::string>& others, const std::string& elliptic);

}  // namespace unweave

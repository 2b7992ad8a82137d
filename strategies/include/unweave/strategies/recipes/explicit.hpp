// Recipes with explicit sparse factors, for any fields in any order. Each field is a stage, with an
// inner solver and a Schur update that suit its blocks.
#pragma once

#include <string>
#include <vector>

#include "unweave/framework/recipe/recipe.hpp"
#include "unweave/framework/system/block_system.hpp"
#include "unweave/strategies/local/searches.hpp"

namespace unweave {

/// One stage for each field, in this order, with the patterns that the search chooses.
Recipe explicit_recipe(const BlockSystem& system, const std::vector<std::string>& order,
                       const PatternSearchPtr& search = hybrid_search());

/// The same, with each field but the last cut by METIS and decoupled within itself first. A coarse
/// correction restores the smooth modes of the elliptic ones.
Recipe multilevel_recipe(const BlockSystem& system, const std::vector<std::string>& order,
                         const PatternSearchPtr& search = hybrid_search());

}  // namespace unweave

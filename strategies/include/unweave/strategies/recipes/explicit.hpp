// Recipes with explicit sparse factors, for any fields in any order. Each field is a stage, with an
// inner solver and a Schur update that suit its blocks.
#pragma once

#include <string>
#include <vector>

#include "unweave/framework/recipe/recipe.hpp"
#include "unweave/framework/system/block_system.hpp"
#include "unweave/strategies/local/pattern_search.hpp"

namespace unweave {

/// With any pattern search, such as the user's own.
Recipe explicit_recipe(const BlockSystem& system, const std::vector<std::string>& order,
                       const PatternSearchPtr& search);

/// The static pattern of level 1.
Recipe explicit_static(const BlockSystem& system, const std::vector<std::string>& order);

/// Five dynamic steps of ten entries.
Recipe explicit_dynamic(const BlockSystem& system, const std::vector<std::string>& order);

/// Level 1, and then two dynamic steps of ten entries.
Recipe explicit_hybrid(const BlockSystem& system, const std::vector<std::string>& order);

/// Five dynamic steps of ten entries, within level 2.
Recipe explicit_restricted(const BlockSystem& system, const std::vector<std::string>& order);

/// `explicit_hybrid`, with each field but the last cut by METIS and decoupled within itself first.
Recipe explicit_multilevel(const BlockSystem& system, const std::vector<std::string>& order);

}  // namespace unweave

#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "unweave/strategies/automatic/choice.hpp"
#include "unweave/strategies/automatic/rule.hpp"

namespace unweave {

/// The names that `named_recipe` takes.
std::vector<std::string> recipe_names();

/// For three or four fields that have the structure of Biot's equations.
RulePtr poromechanics_rule();

/// Those of "auto", in the order in which they are asked.
std::vector<RulePtr> standard_rules();

/// The recipe "auto", from the blocks alone and never from the fields' names or units. A non-empty
/// `order` is kept, and then no fields are merged and there are no fallbacks. Of the options, it
/// heeds `allow_direct`, `memory_budget` and `small_rows`.
Choice choose_recipe(const BlockSystem& system, const std::vector<std::string>& order = {},
                     const SolverOptions& options = {});

/// The recipe of this name for the system, in `order` if that is not empty. Throws a RecipeError
/// for an unknown name, and for a system or an order that the recipe does not fit.
Choice named_recipe(std::string_view name, const BlockSystem& system,
                    const std::vector<std::string>& order = {}, const SolverOptions& options = {});

}  // namespace unweave

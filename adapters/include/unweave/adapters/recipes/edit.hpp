#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "unweave/framework/recipe/recipe.hpp"
#include "unweave/strategies/registry.hpp"

namespace unweave {

/// The recipe after one assignment KEY=VALUE, where VALUE is a TOML value or a bare word:
///
///   shape=lower           a key of the recipe
///   p.inner=direct        a stage, by one of its fields; the strategy starts from its defaults
///   stage.0.inner=direct  a stage by its position, as is any item of a list
///   p.inner.sweeps=2      an option of a strategy
///   *.inner.sweeps=2      the same in every stage whose strategy has that option
///   u.schur=none          unsets it, as does u.decoupling=implicit
///
/// Throws a RecipeError that quotes the assignment.
Recipe with_edit(const Recipe& recipe, std::string_view assignment,
                 const Registry& registry = standard_registry());

/// The recipe with its stages, each as it was, in the order of these fields. Throws a RecipeError
/// if a field is unknown, omitted or repeated, or if merged fields are not next to each other.
Recipe with_order(Recipe recipe, const std::vector<std::string>& order);

}  // namespace unweave

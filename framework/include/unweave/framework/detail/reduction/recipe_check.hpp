#pragma once

#include <vector>

#include "unweave/framework/recipe/recipe.hpp"
#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// The recipe's own stages as a sequel, followed by its sequels.
std::vector<Sequel> reductions_of(const Recipe& recipe);

/// Throws a RecipeError for the mistakes that show in the names and the options alone.
void check_recipe(const BlockSystem& system, const Recipe& recipe);

/// The names of the system's attached matrices, or "none", for a message.
std::string listed_attachments(const BlockSystem& system);

}  // namespace unweave

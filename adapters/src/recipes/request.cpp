#include "adapters/src/recipes/request.hpp"

#include "framework/src/core/text.hpp"
#include "framework/src/preprocessing/preprocessing.hpp"
#include "strategies/src/automatic/discovery.hpp"
#include "unweave/adapters/recipes/edit.hpp"
#include "unweave/physics/recipes/named.hpp"

namespace unweave {
namespace {

Choice choice_before_edits(const RecipeRequest& request, const BlockSystem& system) {
  if (const auto* name = std::get_if<std::string>(&request.recipe)) {
    return named_recipe(*name, system, request.order);
  }
  Choice choice{.recipe = std::get<Recipe>(request.recipe)};
  if (!request.order.empty()) choice.recipe = with_order(choice.recipe, request.order);
  // As for a named recipe, so that the TOML of one does what its name does.
  const auto preprocessing = choice.recipe.preprocess ? Preprocessing::of(system) : nullptr;
  choice.fields =
      discover_fields(system, preprocessing ? preprocessing->system() : system, choice.reasons);
  return choice;
}

}  // namespace

Choice RecipeRequest::choose(const BlockSystem& system) const {
  Choice choice = choice_before_edits(*this, system);
  if (edits.empty()) return choice;
  for (const std::string& edit : edits) choice.recipe = with_edit(choice.recipe, edit, registry);
  choice.reasons.push_back("Then changed by " + joined(edits) + ".");
  choice.fallbacks.clear();
  return choice;
}

}  // namespace unweave

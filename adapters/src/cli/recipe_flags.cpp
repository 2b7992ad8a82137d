#include "adapters/src/cli/recipe_flags.hpp"

#include <algorithm>

#include "adapters/src/files/byte_reader.hpp"
#include "framework/src/core/text.hpp"
#include "strategies/src/automatic/traits.hpp"
#include "unweave/adapters/recipes/edit.hpp"
#include "unweave/adapters/recipes/toml.hpp"

namespace unweave {
namespace {

bool names_a_recipe_file(const std::string& name) {
  const std::vector<std::string> names = recipe_names();
  if (std::find(names.begin(), names.end(), name) != names.end()) return false;
  return name.ends_with(".toml") || file_exists(name);
}

Choice recipe_before_edits(const RecipeFlags& flags, const BlockSystem& system,
                           const Registry& registry) {
  if (!names_a_recipe_file(flags.name())) return named_recipe(flags.name(), system, flags.order);
  Choice choice{.recipe = read_recipe(flags.name(), registry)};
  if (!flags.order.empty()) choice.recipe = with_order(choice.recipe, flags.order);
  // As for a named recipe, so that the TOML of one does what its name does.
  choice.fields = discover_fields(system, choice.reasons);
  return choice;
}

}  // namespace

void RecipeFlags::declare(FlagList& flags) {
  flags.heading("The recipe");
  flags.text("--recipe", "NAME|FILE.toml", recipe, joined(recipe_names()) + ", or a file [auto]");
  flags.words("--order", "u,q,p", order, "The order of elimination");
  flags.text("--inner", "TYPE", inner,
             "Every stage's inner solver: " + joined(standard_registry().types(InnerSolver::kind)));
  flags.texts("--set", "KEY=VALUE", settings, "Change one option, as in p.inner.sweeps=2");
}

Choice RecipeFlags::choose(const BlockSystem& system, const Registry& registry) const {
  Choice choice;
  system.backend().together([&] { choice = recipe_before_edits(*this, system, registry); });
  std::vector<std::string> edits = settings;
  if (inner) edits.insert(edits.begin(), "*.inner=" + *inner);
  if (edits.empty()) return choice;
  for (const std::string& edit : edits) choice.recipe = with_setting(choice.recipe, edit, registry);
  choice.reasons.push_back("Then changed by " + joined(edits) + ".");
  choice.fallbacks.clear();
  return choice;
}

}  // namespace unweave

#include "adapters/src/cli/recipe_flags.hpp"

#include <algorithm>

#include "adapters/src/files/byte_reader.hpp"
#include "adapters/src/recipes/request.hpp"
#include "framework/src/core/text.hpp"
#include "unweave/adapters/recipes/toml.hpp"

namespace unweave {
namespace {

bool names_a_recipe_file(const std::string& name) {
  const std::vector<std::string> names = recipe_names();
  if (std::find(names.begin(), names.end(), name) != names.end()) return false;
  return name.ends_with(".toml") || file_exists(name);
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
  RecipeRequest request{.recipe = name(), .order = order, .edits = settings, .registry = registry};
  if (inner) request.edits.insert(request.edits.begin(), "*.inner=" + *inner);
  Choice choice;
  system.backend().together([&] {
    if (names_a_recipe_file(name())) request.recipe = read_recipe(name(), registry);
    choice = request.choose(system);
  });
  return choice;
}

}  // namespace unweave

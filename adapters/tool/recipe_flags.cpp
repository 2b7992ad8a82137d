#include "adapters/tool/recipe_flags.hpp"

#include "unweave/framework/detail/core/text.hpp"
#include "unweave/physics/recipes/named.hpp"

namespace unweave {

void RecipeFlags::declare(FlagList& flags) {
  flags.heading("The recipe");
  flags.text("--recipe", "NAME|FILE.toml", recipe, joined(recipe_names()) + ", or a file [auto]");
  flags.words("--order", "u,q,p", order, "The order of elimination");
  flags.text("--inner", "TYPE", inner,
             "Every stage's inner solver: " + joined(standard_registry().types(InnerSolver::kind)));
  flags.texts("--set", "KEY=VALUE", settings, "Change one option, as in p.inner.sweeps=2");
  flags.flag("--no-direct", no_direct, "Let auto factorise nothing larger than a coarse grid");
  flags.positive_real("--memory", "GB", memory_budget,
                      "What auto may give to factors [what is available]");
}

SolverOptions RecipeFlags::limited(SolverOptions options) const {
  options.allow_direct = !no_direct;
  options.memory_budget = memory_budget.value_or(0);
  return options;
}

Choice RecipeFlags::choose(const BlockSystem& system, const Registry& registry) const {
  return request(system.backend(), registry).choose(system, limited({}));
}

}  // namespace unweave

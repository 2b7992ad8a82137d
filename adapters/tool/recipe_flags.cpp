#include "adapters/tool/recipe_flags.hpp"

#include "adapters/tool/flags.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/physics/recipes/named.hpp"

namespace unweave {

void RecipeFlags::declare(CLI::App& app) {
  app.option_defaults()->group("The recipe");
  add_value(app, "--recipe", "NAME|FILE.toml", recipe,
            joined(recipe_names()) + ", or a file [auto]");
  add_parsed(app, "--order", "u,q,p", order, "The order of elimination", split_at_commas);
  add_value(app, "--inner", "TYPE", inner,
            "Every stage's inner solver: " + joined(standard_registry().types(InnerSolver::kind)));
  add_value(app, "--set", "KEY=VALUE", settings, "Change one option, as in p.inner.sweeps=2");
  app.add_flag("--no-direct", no_direct, "Let auto factorise nothing larger than a coarse grid");
  add_parsed(app, "--memory", "GB", memory_budget,
             "What auto may give to factors [what is available]", positive_number);
}

SolverOptions RecipeFlags::limited(SolverOptions options) const {
  options.allow_direct = !no_direct;
  options.memory_budget = memory_budget;
  return options;
}

Choice RecipeFlags::choose(const BlockSystem& system, const Registry& registry) const {
  return request(system.backend(), registry).choose(system, limited({}));
}

}  // namespace unweave

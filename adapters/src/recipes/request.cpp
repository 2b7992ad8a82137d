#include "unweave/adapters/recipes/request.hpp"

#include <algorithm>
#include <limits>

#include "unweave/adapters/recipes/edit.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/detail/solver/choosing.hpp"
#include "unweave/physics/recipes/named.hpp"

namespace unweave {

Choice RecipeRequest::choose(const BlockSystem& system, const SolverOptions& options) const {
  Choice choice;
  system.backend().together([&] {
    if (const auto* name = std::get_if<std::string>(&recipe)) {
      // Edits are to the stages, so no factorisation must fit and take their place.
      SolverOptions heeded = options;
      if (!edits.empty()) heeded.memory_budget = std::numeric_limits<double>::min();
      std::vector<RulePtr> asked = rules;
      std::ranges::move(standard_rules(), std::back_inserter(asked));
      choice = *name == "auto" ? choose_by_rules(system, asked, order, heeded)
                               : named_recipe(*name, system, order, heeded);
    } else {
      const auto& given = std::get<Recipe>(recipe);
      choice = choice_of(system, order.empty() ? given : with_order(given, order), options);
    }
    for (const std::string& edit : edits) choice.recipe = with_edit(choice.recipe, edit, registry);
  });
  if (edits.empty()) return choice;
  choice.reasons.push_back("Then changed by " + joined(edits) + ".");
  choice.fallbacks.clear();
  choice.forecast = nullptr;
  return choice;
}

Solver make_solver(const BlockSystem& system, RecipeRequest request, SolverOptions options) {
  const auto choose = [request = std::move(request)](const BlockSystem& latest,
                                                     const SolverOptions& asked) {
    return request.choose(latest, asked);
  };
  return Solver::choosing(system, choose, std::move(options));
}

Solution solve(const BlockSystem& system, ConstSpan b, SolverOptions options) {
  return make_solver(system, {}, std::move(options)).solve(b);
}

}  // namespace unweave

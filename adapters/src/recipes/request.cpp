#include "unweave/adapters/recipes/request.hpp"

#include <algorithm>

#include "unweave/adapters/recipes/edit.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/detail/solver/choosing.hpp"
#include "unweave/physics/recipes/named.hpp"

namespace unweave {

Choice RecipeRequest::choose(const BlockSystem& system, const SolverOptions& options) const {
  Choice choice;
  system.backend().together([&] {
    if (const auto* name = std::get_if<std::string>(&recipe)) {
      std::vector<RulePtr> asked = rules;
      std::ranges::move(standard_rules(), std::back_inserter(asked));
      std::vector<std::string> present = order;
      std::erase_if(present, [&](const std::string& field) { return system.is_empty(field); });
      choice = *name == "auto" ? choose_by_rules(system, asked, present, options, !edits.empty())
                               : named_recipe(*name, system, present, options);
    } else {
      const auto& given = std::get<Recipe>(recipe);
      choice = choice_of(system, order.empty() ? given : with_order(given, order), options);
    }
    for (const std::string& edit : edits) {
      // A recipe that is spelt out has a stage for an empty field, which it may need later.
      if (std::holds_alternative<Recipe>(recipe) ||
          !system.is_empty(edit.substr(0, edit.find('.'))))
        choice.recipe = with_edit(choice.recipe, edit, registry);
    }
  });
  if (!edits.empty()) choice.reasons.push_back("Then changed by " + joined(edits) + ".");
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

Ranking search_orders(const BlockSystem& system, ConstSpan b, RecipeRequest request,
                      OrderOptions options) {
  // Here a mistake in the request is an error. In the search it would be blamed on each order.
  const Choice choice = request.choose(system, options.solver);
  const BlockSystem described = choice.described(system);
  if (choice.forecast) {
    options.rivals.push_back(choice.recipe);
    // In a small system a factorisation would always win, and say nothing of the orders.
    if (global_count(system.backend(), system.rows()) > options.solver.small_rows)
      std::ranges::copy(choice.fallbacks, std::back_inserter(options.rivals));
  }
  const auto recipe_for = [&](const std::vector<std::string>& order) {
    request.order = order;
    return request.choose(described, options.solver).recipe;
  };
  return search_orders(described, b, recipe_for, options);
}

}  // namespace unweave

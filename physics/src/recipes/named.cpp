#include "unweave/physics/recipes/named.hpp"

#include <algorithm>
#include <functional>
#include <numeric>

#include <fmt/format.h>

#include "physics/src/recipes/tuned.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/non_stop_arithmetic.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/detail/reduction/recipe_check.hpp"
#include "unweave/framework/detail/solver/choosing.hpp"
#include "unweave/physics/recipes/fixed_stress.hpp"
#include "unweave/physics/recipes/relaxed.hpp"
#include "unweave/strategies/detail/analysis/traits.hpp"
#include "unweave/strategies/detail/automatic/grouping.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/recipes/explicit.hpp"
#include "unweave/strategies/recipes/generic.hpp"

namespace unweave {
namespace {

/// What a named recipe is made from.
struct Request {
  std::string_view name;
  const BlockSystem& system;
  const std::vector<std::string>& given_order;
  std::vector<std::string>& reasons;

  PoroelasticRoles roles() const {
    const auto found = find_roles(system);
    if (!found) {
      throw RecipeError(fmt::format(
          "the recipe \"{}\" is for poromechanics, and these blocks fit none of its forms: it "
          "needs an elliptic field, coupled only to a smaller one. Use \"auto\", or write a recipe",
          name));
    }
    reasons.push_back(text_of(*found));
    return *found;
  }

  /// The given order, or else one that suits the blocks.
  std::vector<std::string> order() const {
    if (!given_order.empty()) return given_order;
    if (find_roles(system)) return roles().order();
    FieldSets singles;
    for (int field = 0; field < system.field_count(); ++field) singles.push_back({field});
    std::vector<std::string> names;
    for (const std::vector<int>& set : ordered_sets(system, singles))
      names.push_back(system.field(set.front()).name);
    return names;
  }

  Recipe reordered(Recipe recipe) const { return in_order(std::move(recipe), given_order); }

  Recipe explicitly(const PatternSearchPtr& search) const {
    return explicit_recipe(system, order(), search);
  }

  Recipe relaxed(Remedy for_displacement, Remedy for_flux) const {
    if (!given_order.empty()) {
      throw RecipeError(
          fmt::format("the recipe \"{}\" chooses its order from alpha, and takes no other", name));
    }
    const PoroelasticRoles found = roles();
    const Relaxation relaxation = relaxation_for(system, found);
    reasons.push_back(fmt::format(
        "alpha is {:.3g}; its bounds are {:.3g} for {} and {:.3g} for {}.", relaxation.alpha,
        relaxation.displacement_bound, found.displacement, relaxation.flux_bound, found.flux));
    return relaxed_recipe(found, relaxation, for_displacement, for_flux);
  }

  Recipe cpr() const {
    std::vector<std::string> others = given_order;
    if (others.empty()) {
      std::vector<int> all(system.field_count());
      std::iota(all.begin(), all.end(), 0);
      const auto elliptic = all.begin() + most_elliptic(system, all);
      std::rotate(elliptic, elliptic + 1, all.end());
      others = names_of(system, all);
    }
    const auto same_size = [&](const std::string& field) {
      return !anywhere(system.backend(), system.field(field).size != system.field(0).size);
    };
    if (others.size() < 2 || !std::all_of(others.begin(), others.end(), same_size)) {
      throw RecipeError("the recipe \"cpr\" needs two or more fields of one size");
    }
    const std::string elliptic = others.back();
    others.pop_back();
    reasons.push_back(fmt::format("{} is taken for the pressure.", elliptic));
    return cpr_recipe(others, elliptic);
  }
};

using Maker = Recipe (*)(const Request&);

const std::vector<std::pair<std::string_view, Maker>>& makers() {
  using enum Remedy;
  static const std::vector<std::pair<std::string_view, Maker>> table = {
      {"direct",
       [](const Request& r) {
         return Recipe{.stages = {{.fields = r.order(), .inner = direct()}}};
       }},
      {"exact", [](const Request& r) { return exact_recipe(r.order()); }},
      {"tuned",
       [](const Request& r) { return tuned_in_order(r.system, r.roles(), r.given_order); }},
      {"implicit", [](const Request& r) { return r.reordered(implicit_recipe(r.roles())); }},
      {"implicit-bulk",
       [](const Request& r) { return r.reordered(implicit_recipe(r.roles(), FixedStress::bulk)); }},
      {"implicit-uniaxial",
       [](const Request& r) {
         return r.reordered(implicit_recipe(r.roles(), FixedStress::uniaxial));
       }},
      {"explicit-static", [](const Request& r) { return r.explicitly(static_search()); }},
      {"explicit-dynamic", [](const Request& r) { return r.explicitly(dynamic_search()); }},
      {"explicit-hybrid", [](const Request& r) { return r.explicitly(hybrid_search()); }},
      {"explicit-restricted", [](const Request& r) { return r.explicitly(restricted_search()); }},
      {"explicit-multilevel",
       [](const Request& r) { return multilevel_recipe(r.system, r.order()); }},
      {"rpf", [](const Request& r) { return r.relaxed(bounded, bounded); }},
      {"erpf1", [](const Request& r) { return r.relaxed(stationary, stationary); }},
      {"erpf2", [](const Request& r) { return r.relaxed(factored, factored); }},
      {"erpf", [](const Request& r) { return r.relaxed(stationary, factored); }},
      {"triangular", [](const Request& r) { return r.reordered(triangular_recipe(r.roles())); }},
      {"diagonal", [](const Request& r) { return r.reordered(diagonal_recipe(r.roles())); }},
      {"cpr", [](const Request& r) { return r.cpr(); }},
  };
  return table;
}

}  // namespace

std::vector<std::string> recipe_names() {
  std::vector<std::string> names = {"auto"};
  for (const auto& [name, make] : makers()) names.emplace_back(name);
  return names;
}

std::vector<RulePtr> standard_rules() {
  return {poromechanics_rule(), large_kernel_rule(),  monolithic_rule(),    interface_rule(),
          transport_rule(),     fast_reaction_rule(), field_by_field_rule()};
}

Choice choose_recipe(const BlockSystem& system, const std::vector<std::string>& order,
                     const SolverOptions& options) {
  return choose_by_rules(system, standard_rules(), order, options);
}

Choice named_recipe(std::string_view name, const BlockSystem& system,
                    const std::vector<std::string>& order, const SolverOptions& options) {
  const NonStopArithmetic untrapped;
  if (name == "auto") return choose_recipe(system, order, options);
  const auto maker = std::ranges::find(makers(), name, &std::pair<std::string_view, Maker>::first);
  if (maker == makers().end()) {
    throw RecipeError(
        fmt::format("unknown recipe \"{}\"; the named ones are {}", name, joined(recipe_names())));
  }
  if (!order.empty()) check_recipe(system, exact_recipe(order));
  return choose_with(system, [&](const BlockSystem& described, Choice& choice) {
    choice.recipe = maker->second({name, described, order, choice.reasons});
  });
}

}  // namespace unweave

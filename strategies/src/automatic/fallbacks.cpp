#include "strategies/src/automatic/fallbacks.hpp"

#include <algorithm>
#include <optional>

#include "framework/src/algebra/vector_kernels.hpp"
#include "strategies/src/automatic/traits.hpp"
#include "unweave/strategies/inner/composite.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/inner/incomplete.hpp"
#include "unweave/strategies/local/local_solves.hpp"

namespace unweave {
namespace {

/// Up to this many rows, a factorisation of a three-dimensional problem takes seconds.
constexpr Offset factorisable_rows = 60'000;

/// The full shape, with each pivot solved by an inner iteration.
Recipe with_inner_iterations(Recipe recipe) {
  recipe.shape = Shape::full;
  for (Stage& stage : recipe.stages) {
    if (stage.inner->needs().entries)
      stage.inner = krylov({.tolerance = 1e-3, .inner = stage.inner});
  }
  return recipe;
}

/// For a saddle point of two stages. Local solves suit a pivot that diffusion rules on every scale,
/// and the commutator one that convection or inertia rules, so each is the other's second chance.
std::optional<Recipe> with_other_schur_complement(const BlockSystem& system, Recipe recipe) {
  if (recipe.stages.size() != 2 || recipe.stages[1].fields.size() != 1) return std::nullopt;
  Stage& first = recipe.stages[0];
  Stage& second = recipe.stages[1];
  if (second.inner->type() == CommutatorOptions::type) {
    first.schur = local_solves();
    second.inner = amg();
    return recipe;
  }
  if (!first.schur || first.schur->type() != LocalSolvesOptions::type ||
      is_definite_pair(system, system.index_of(first.fields[0]),
                       system.index_of(second.fields[0]))) {
    return std::nullopt;
  }
  first.schur.reset();
  second.inner = commutator();
  return recipe;
}

}  // namespace

Recipe merged_recipe(const BlockSystem& system) {
  std::vector<std::string> fields = system.field_names();
  // An incomplete factorisation does not pivot, so the rows that have a diagonal go first.
  std::stable_partition(fields.begin(), fields.end(), [&](const std::string& field) {
    return static_cast<bool>(system.block(field, field));
  });
  const bool is_factorisable = global_count(system.backend(), system.rows()) <= factorisable_rows;
  return {.stages = {{.fields = fields,
                      .inner = is_factorisable ? direct({.allow_singular = true})
                                               : ilut({.fill = 30, .drop_tolerance = 1e-5})}}};
}

std::vector<Recipe> fallbacks_for(const BlockSystem& system, const Recipe& recipe) {
  std::vector<Recipe> fallbacks;
  if (global_count(system.backend(), system.rows()) > small_system_rows && recipe.then.empty()) {
    if (auto other = with_other_schur_complement(system, recipe)) fallbacks.push_back(*other);
    fallbacks.push_back(with_inner_iterations(recipe));
  }
  fallbacks.push_back(merged_recipe(system));
  return fallbacks;
}

}  // namespace unweave

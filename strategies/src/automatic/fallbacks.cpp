#include "strategies/src/automatic/fallbacks.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <optional>

#include "strategies/src/automatic/forecast.hpp"
#include "strategies/src/multigrid/near_null_space.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/strategies/composite/composite.hpp"
#include "unweave/strategies/composite/cpr.hpp"
#include "unweave/strategies/detail/analysis/traits.hpp"
#include "unweave/strategies/detail/automatic/grouping.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/inner/incomplete.hpp"
#include "unweave/strategies/local/local_solves.hpp"
#include "unweave/strategies/multigrid/adaptive.hpp"
#include "unweave/strategies/multigrid/monolithic.hpp"
#include "unweave/strategies/reduction/schur_updates.hpp"
#include "unweave/strategies/schwarz/schwarz.hpp"

namespace unweave {
namespace {

/// The full shape, with each pivot solved by an inner iteration that accepts any pivot.
Recipe with_inner_iterations(Recipe recipe) {
  recipe.shape = Shape::full;
  for (Stage& stage : recipe.stages) {
    if (stage.inner->needs().symmetry) stage.inner = ilut();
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

/// For a lone vector field with stiff inclusions. Each of those can turn at next to no cost, which
/// multigrid on separate components does not see.
std::optional<Recipe> with_rotations(const BlockSystem& system, Recipe recipe) {
  if (system.field_count() > 1 || system.field(0).components == 1 ||
      recipe.stages[0].inner->type() != AmgOptions::type || !has_jumps(system.block(0, 0)) ||
      !system.block(0, 0).base()->is_symmetric()) {
    return std::nullopt;
  }
  const Field& field = system.field(0);
  recipe.stages[0].inner = multigrid::has_rotations(field) || !field.near_null_space.empty()
                               ? aggregation()
                               : adaptive();
  return recipe;
}

/// For transported fields that were left apart, and may react too fast for that.
std::optional<Recipe> with_nodes_decoupled(const BlockSystem& system, const Recipe& recipe) {
  std::vector<int> all(system.field_count());
  std::iota(all.begin(), all.end(), 0);
  if (recipe.stages.back().inner->type() == CprOptions::type || all.size() == 1 ||
      !are_upwinded(system, all)) {
    return std::nullopt;
  }
  const std::string& elliptic = system.field(most_elliptic(system, all)).name;
  return Recipe{.stages = {{.fields = system.field_names(), .inner = cpr({.elliptic = elliptic})}}};
}

/// The same stages, each with a factorisation of its pivot where it had multigrid or the like.
Recipe with_exact_pivots(Recipe recipe, const DirectOptions& options) {
  for (Stage& stage : recipe.stages) {
    if (stage.inner->needs().entries) stage.inner = direct(options);
  }
  return recipe;
}

bool ends_with(const Recipe& recipe, std::string_view type) {
  return !recipe.stages.empty() && recipe.stages.back().inner &&
         recipe.stages.back().inner->type() == type;
}

bool is_overlapping(const Recipe& recipe) {
  return recipe.stages.size() == 1 && ends_with(recipe, SchwarzOptions::type);
}

bool has_stages(const Recipe& recipe) {
  return !is_overlapping(recipe) && !ends_with(recipe, MonolithicOptions::type);
}

/// Whether every field has smooth errors for a coarse level to take.
bool is_diffusive(const BlockSystem& system) {
  for (int k = 0; k < system.field_count(); ++k) {
    const Block& own = system.block(k, k);
    if (character_of(own) != Character::elliptic || is_convective(own)) return false;
  }
  return true;
}

DirectOptions direct_within(const SolverOptions& options, bool is_single) {
  return {.precision = is_single ? Precision::single_precision : Precision::double_precision,
          .allow_singular = true,
          .memory_limit = options.memory_budget};
}

}  // namespace

bool is_small(const BlockSystem& system, const SolverOptions& options) {
  return options.allow_direct &&
         global_count(system.backend(), system.rows()) <= options.small_rows;
}

Recipe factorising_recipe(const BlockSystem& system, const SolverOptions& options, bool is_single) {
  return {.stages = {{.fields = system.field_names(),
                      .inner = direct(direct_within(options, is_single))}},
          // The flexible form spares a solve at the end.
          .krylov = {KrylovMethod::fgmres}};
}

Recipe monolithic_recipe(const BlockSystem& system) {
  FieldSets singles;
  for (int field = 0; field < system.field_count(); ++field) singles.push_back({field});
  Recipe recipe;
  Stage rest{.inner = monolithic()};
  for (const std::vector<int>& single : ordered_sets(system, std::move(singles))) {
    const std::string& name = system.field(single.front()).name;
    if (is_mortar_flux(system, single.front())) {
      recipe.stages.push_back({.fields = {name}, .inner = ilu(), .schur = diagonal()});
    } else {
      rest.fields.push_back(name);
    }
  }
  recipe.stages.push_back(std::move(rest));
  return recipe;
}

// Across more subdomains the smoothest modes must be met more closely, and the error of a spectral
// coarse space falls exponentially with its dimension. So the vectors grow with a logarithm.
SchwarzOptions schwarz_options_for(Index rows) {
  constexpr int vectors_per_doubling = 8;
  SchwarzOptions options;
  const auto subdomains = static_cast<unsigned>(rows / options.part_rows);
  options.vectors = std::clamp(vectors_per_doubling * static_cast<int>(std::bit_width(subdomains)),
                               options.vectors, 2 * options.vectors);
  return options;
}

// Large subdomains take as few as half the iterations, and in two dimensions cost hardly more.
Recipe overlapping_recipe(const BlockSystem& system, const SchwarzOptions& large) {
  const auto with = [&](const SchwarzOptions& options) {
    return Recipe{.stages = {{.fields = system.field_names(), .inner = schwarz(options)}}};
  };
  // Past both of these, as with wide stencils in three dimensions, factorising outweighs iterating.
  constexpr double most_work_per_row = 1.2e5;
  constexpr double tolerated_extra = 1.4;
  const Recipe small = with({.part_rows = 1500, .vectors = 24});
  const double most_work = std::max(most_work_per_row * system.rows(),
                                    tolerated_extra * forecast_of(system, small).work);
  return forecast_of(system, with(large)).work < most_work ? with(large) : small;
}

std::vector<Recipe> factorisations_of(const BlockSystem& system, const SolverOptions& options) {
  if (!options.allow_direct) return {};
  if (is_small(system, options)) return {factorising_recipe(system, options)};
  std::vector<Recipe> recipes;
  FieldSets components = BlockGraph(system).strong_components();
  std::ranges::reverse(components);
  for (const bool is_single : {true, false}) {
    Recipe recipe = recipes.emplace_back(factorising_recipe(system, options, is_single));
    if (components.size() == 1) continue;
    // A block triangular system needs the factors of its diagonal blocks alone.
    const InnerSolverPtr inner = recipe.stages[0].inner;
    recipe.shape = Shape::upper;
    recipe.stages.clear();
    for (const std::vector<int>& component : components)
      recipe.stages.push_back({.fields = names_of(system, component), .inner = inner});
    recipes.push_back(std::move(recipe));
  }
  return recipes;
}

Recipe last_resort_for(const BlockSystem& system, const SolverOptions& options) {
  DirectOptions plain = direct_within(options, false);
  plain.method = DirectMethod::lu;
  plain.null_pivot = 0;
  Recipe recipe = factorising_recipe(system, options);
  recipe.stages[0].inner = direct(plain);
  return recipe;
}

std::vector<Recipe> stronger_than(const std::vector<Recipe>& proposals, const BlockSystem& system,
                                  const SolverOptions& options) {
  std::vector<Recipe> stronger;
  if (is_small(system, options)) return stronger;
  if (system.backend().processes() == 1 && std::ranges::none_of(proposals, is_overlapping)) {
    if (std::ranges::all_of(proposals, has_stages) && is_diffusive(system))
      stronger.push_back(monolithic_recipe(system));
    stronger.push_back(overlapping_recipe(system, schwarz_options_for(system.rows())));
  }
  const auto first = std::ranges::find_if(proposals, has_stages);
  // Stronger stages are no cure for a recipe that goes on to further reductions.
  if (first == proposals.end() || !first->then.empty()) return stronger;
  const Recipe& recipe = *first;
  if (auto other = with_other_schur_complement(system, recipe)) stronger.push_back(*other);
  if (auto other = with_nodes_decoupled(system, recipe)) stronger.push_back(*other);
  if (options.allow_direct && recipe.stages.size() > 1)
    stronger.push_back(with_exact_pivots(recipe, direct_within(options, true)));
  if (auto other = with_rotations(system, recipe)) stronger.push_back(*other);
  stronger.push_back(with_inner_iterations(recipe));
  return stronger;
}

}  // namespace unweave

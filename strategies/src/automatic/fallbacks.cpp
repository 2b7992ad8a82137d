#include "strategies/src/automatic/fallbacks.hpp"

#include "framework/src/algebra/vector_kernels.hpp"
#include "unweave/strategies/inner/composite.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/inner/incomplete.hpp"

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

}  // namespace

std::vector<Recipe> fallbacks_for(const BlockSystem& system, const Recipe& recipe) {
  const Offset rows = global_count(system.backend(), system.rows());
  std::vector<Recipe> fallbacks;
  if (rows > small_system_rows && recipe.then.empty())
    fallbacks.push_back(with_inner_iterations(recipe));
  const InnerSolverPtr whole =
      rows <= factorisable_rows ? direct() : ilut({.fill = 30, .drop_tolerance = 1e-5});
  // In the recipe's order, which puts the rows with a diagonal first.
  Stage merged{.inner = whole};
  for (const Stage& stage : recipe.stages) {
    merged.fields.insert(merged.fields.end(), stage.fields.begin(), stage.fields.end());
  }
  fallbacks.push_back({.stages = {merged}});
  return fallbacks;
}

}  // namespace unweave

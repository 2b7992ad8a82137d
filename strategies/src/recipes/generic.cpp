#include "unweave/strategies/recipes/generic.hpp"

#include "unweave/strategies/composite/composite.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/inner/incomplete.hpp"
#include "unweave/strategies/reduction/diagonal_factors.hpp"

namespace unweave {

Recipe exact_recipe(const std::vector<std::string>& order) {
  Recipe recipe;
  for (const std::string& field : order) {
    recipe.stages.push_back({.fields = {field}, .inner = direct(), .schur = exact()});
  }
  return recipe;
}

Recipe cpr_recipe(const std::vector<std::string>& others, const std::string& elliptic) {
  std::vector<std::string> all = others;
  all.push_back(elliptic);
  // A little fill follows the transport across more cells, and saves up to two iterations in five.
  const InnerSolverPtr transport = ilut({.fill = 3, .drop_tolerance = 0.01});
  return {.shape = Shape::lower,
          .stages = {{.fields = others,
                      .inner = skip(),
                      .decoupling = diagonal_factors({.block = 0}),
                      .schur = block_diagonal()},
                     {.fields = {elliptic}, .inner = amg()}},
          .then = {{.join = Join::correction, .stages = {{.fields = all, .inner = transport}}}}};
}

}  // namespace unweave

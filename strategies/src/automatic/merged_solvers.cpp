#include "strategies/src/automatic/merged_solvers.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/strategies/composite/auxiliary_space.hpp"
#include "unweave/strategies/composite/composite.hpp"
#include "unweave/strategies/composite/modal.hpp"
#include "unweave/strategies/composite/square_blocks.hpp"
#include "unweave/strategies/detail/analysis/traits.hpp"
#include "unweave/strategies/detail/automatic/grouping.hpp"
#include "unweave/strategies/recipes/generic.hpp"

namespace unweave {
namespace {

/// Whether the two diagonal blocks are alike, and so are the two couplings, with derivatives in one
/// pair only.
bool are_square_blocks(const BlockSystem& system, int i, int j) {
  const Block& first = system.block(i, i);
  const Block& second = system.block(j, j);
  const Block& upper = system.block(i, j);
  const Block& lower = system.block(j, i);
  if (!upper || !lower || character_of(first) == Character::deficient) return false;
  // Other boundary conditions for the two would leave the product far from the Schur complement.
  if (occupied_share(upper) != occupied_share(lower)) return false;
  if (second && is_definite_pair(system, i, j)) return false;
  if (second && proportion(first, second))
    return is_differential(first) != is_differential(upper) || system.field(i).gradient;
  return !is_differential(first) && !is_differential(second) && is_differential(upper) &&
         is_differential(lower);
}

/// Multigrid on the fields as they are, and again in their modes. The first copes with any
/// coefficients and the second with any strength of reaction.
InnerSolverPtr for_reacting_fields(const std::vector<std::string>& names) {
  const Stage plain{.fields = names, .inner = amg({.components = AmgComponents::coupled})};
  return nested({{.stages = {plain}, .then = {{.stages = {{.fields = names, .inner = modal()}}}}}});
}

}  // namespace

MergedSolver solver_for_merged(const BlockSystem& system, const std::vector<int>& set,
                               const std::vector<bool>& is_boosted) {
  const int first = set.front();
  if (std::ranges::all_of(set,
                          [&](int k) { return k == first || are_components(system, first, k); }))
    return {"are the components of an elliptic field", amg()};
  if (set.size() == 2 && are_square_blocks(system, first, set.back())) {
    return {"form a saddle point of square blocks",
            square_blocks({.inner = system.field(first).gradient ? auxiliary_space() : amg()})};
  }
  const auto is_diffusive = [&](int k) {
    const Block& own = system.block(k, k);
    return character_of(own) == Character::deficient ? is_boosted[k] || !own : !is_convective(own);
  };
  if (std::ranges::all_of(set, is_diffusive))
    return {"diffuse and react", for_reacting_fields(names_of(system, set))};
  const int elliptic = most_elliptic(system, set);
  std::vector<int> others = set;
  std::erase(others, elliptic);
  const std::string& name = system.field(elliptic).name;
  return {fmt::format("are transported, with {} the most elliptic", name),
          nested({cpr_recipe(names_of(system, others), name)})};
}

}  // namespace unweave

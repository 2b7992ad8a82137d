#include "strategies/src/automatic/merged_solvers.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "strategies/src/automatic/fallbacks.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/strategies/composite/auxiliary_space.hpp"
#include "unweave/strategies/composite/composite.hpp"
#include "unweave/strategies/composite/cpr.hpp"
#include "unweave/strategies/composite/gauged.hpp"
#include "unweave/strategies/composite/modal.hpp"
#include "unweave/strategies/composite/square_blocks.hpp"
#include "unweave/strategies/detail/analysis/traits.hpp"
#include "unweave/strategies/detail/automatic/grouping.hpp"
#include "unweave/strategies/multigrid/monolithic.hpp"
#include "unweave/strategies/recipes/generic.hpp"

namespace unweave {
namespace {

/// Whether the two diagonal blocks are alike, and so are the two couplings, with derivatives in one
/// pair only.
bool are_square_blocks(const BlockSystem& system, int i, int j) {
  const Block& first = system.block(i, i);
  // A block that only holds prescribed unknowns counts as absent.
  const Block second =
      character_of(system.block(j, j)) == Character::deficient ? Block() : system.block(j, j);
  const Block& upper = system.block(i, j);
  const Block& lower = system.block(j, i);
  if (!upper || !lower || character_of(first) == Character::deficient) return false;
  if (second && is_definite_pair(system, i, j)) return false;
  if (second && proportion(first, second))
    return is_differential(first) != is_differential(upper) || system.field(i).gradient;
  return !is_differential(first) && !is_differential(second) && is_differential(upper) &&
         is_differential(lower);
}

/// Where only one of two fields is prescribed, as on the edge of a clamped plate, the product of
/// square blocks has a condition number like 1 / h (Braess and Peisker, "On the numerical solution
/// of the biharmonic equation and the role of squaring matrices for preconditioning", 1986). The
/// share of such rows is a measure of h.
bool differ_on_a_thin_boundary(const BlockSystem& system, int i, int j) {
  constexpr double least_share = 0.08;  // That of 50 cells across a square, or 75 across a cube.
  const double share =
      std::abs(occupied_share(system.block(i, j)) - occupied_share(system.block(j, i)));
  return share > 0 && share < least_share;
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
  if (set.size() == 2 &&
      (is_gauge(system, first, set.back()) || is_gauge(system, set.back(), first)))
    return {"are a field on edges and its gauge", gauged()};
  if (std::ranges::all_of(set,
                          [&](int k) { return k == first || are_components(system, first, k); }))
    return {"are the components of an elliptic field", amg()};
  if (set.size() == 2 && are_square_blocks(system, first, set.back())) {
    if (differ_on_a_thin_boundary(system, first, set.back()) && system.backend().processes() == 1) {
      return {"form a saddle point with other boundary conditions for each",
              schwarz(schwarz_options_for(2 * system.field(first).size))};
    }
    return {"form a saddle point of square blocks",
            square_blocks({.inner = system.field(first).gradient ? auxiliary_space() : amg()})};
  }
  const auto is_diffusive = [&](int k) {
    const Block& own = system.block(k, k);
    return character_of(own) == Character::deficient ? is_boosted[k] || !own : !is_convective(own);
  };
  const auto diffuses_with_first = [&](int k) {
    return is_diffusive(k) && is_differential(system.block(first, k)) &&
           is_differential(system.block(k, first));
  };
  if (system.backend().processes() == 1 && std::ranges::all_of(set, diffuses_with_first))
    return {"diffuse into each other", monolithic()};
  if (std::ranges::all_of(set, is_diffusive))
    return {"diffuse and react", for_reacting_fields(names_of(system, set))};
  const int elliptic = most_elliptic(system, set);
  const std::string& name = system.field(elliptic).name;
  const std::string finding = fmt::format("are transported, with {} the most elliptic", name);
  if (are_upwinded(system, set)) return {finding, cpr({.elliptic = name})};
  // A node's own block cannot decouple central differences, so whole couplings are eliminated.
  std::vector<int> others = set;
  std::erase(others, elliptic);
  Recipe two_stages = cpr_recipe(names_of(system, others), name);
  two_stages.stages.back().inner = CprOptions().first;
  return {finding, nested({std::move(two_stages)})};
}

}  // namespace unweave

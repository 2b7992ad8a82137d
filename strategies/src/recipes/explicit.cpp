#include "unweave/strategies/recipes/explicit.hpp"

#include <algorithm>
#include <span>

#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/strategies/detail/analysis/traits.hpp"
#include "unweave/strategies/inner/incomplete.hpp"
#include "unweave/strategies/local/explicit_factors.hpp"
#include "unweave/strategies/local/factor_updates.hpp"
#include "unweave/strategies/multigrid/amg.hpp"
#include "unweave/strategies/multigrid/coarse_correction.hpp"
#include "unweave/strategies/partition/partitions.hpp"

namespace unweave {
namespace {

/// Without dropping, the blocks of a third and a fourth field soon fill in completely. This much
/// leaves the iterations as they are.
constexpr double explicit_drop = 1e-3;

/// A field, with those that are eliminated before and after it.
struct PlaceInOrder {
  const BlockSystem& system;
  std::span<const int> earlier;
  int field;
  std::span<const int> later;

  bool coupled(int i, int j) const {
    return system.block(i, j).has_entries() && system.block(j, i).has_entries();
  }

  bool symmetric(int i) const {
    return !system.block(i, i) || system.block(i, i).base()->is_symmetric();
  }

  /// Whether an earlier stage changes the block between this field and `other`.
  bool is_updated(int other) const {
    return std::any_of(earlier.begin(), earlier.end(),
                       [&](int k) { return coupled(k, field) && coupled(k, other); });
  }

  bool has_symmetric_pivot() const {
    return symmetric(field) && std::all_of(earlier.begin(), earlier.end(), [&](int k) {
             return !coupled(k, field) ||
                    (symmetric(k) &&
                     proportion(system.block(k, field), system.block(field, k).transposed()));
           });
  }
};

InnerSolverPtr explicit_inner(const PlaceInOrder& place) {
  const Block& own = place.system.block(place.field, place.field);
  if (!own.has_entries() || place.is_updated(place.field)) return amg();
  if (character_of(own) == Character::elliptic) return amg();
  return place.symmetric(place.field) ? ic() : ilu();
}

/// The energy keeps the sign of a saddle point's Schur complement. Elsewhere it has no such merit,
/// and the congruence, whose error is of second order in the factors', is the better. Two fields
/// that one earlier stage changes are taken to be a definite pair.
SchurUpdatePtr explicit_schur(const PlaceInOrder& place) {
  const bool definite = std::any_of(place.later.begin(), place.later.end(), [&](int j) {
    return place.is_updated(j) ||
           (place.coupled(place.field, j) && is_definite_pair(place.system, place.field, j));
  });
  if (place.has_symmetric_pivot() && !definite) return energy({.drop_tolerance = explicit_drop});
  return congruence({.drop_tolerance = explicit_drop});
}

}  // namespace

Recipe explicit_recipe(const BlockSystem& system, const std::vector<std::string>& order,
                       const PatternSearchPtr& search) {
  std::vector<int> fields;
  fields.reserve(order.size());
  for (const std::string& name : order) fields.push_back(system.index_of(name));
  Recipe recipe;
  for (std::size_t k = 0; k < order.size(); ++k) {
    const PlaceInOrder place{system, std::span(fields).first(k), fields[k],
                             std::span(fields).subspan(k + 1)};
    recipe.stages.push_back(
        {.fields = {order[k]},
         .inner = explicit_inner(place),
         .decoupling = explicit_factors({.search = search, .drop_tolerance = explicit_drop}),
         .schur = explicit_schur(place)});
  }
  return recipe;
}

Recipe multilevel_recipe(const BlockSystem& system, const std::vector<std::string>& order,
                         const PatternSearchPtr& search) {
  Recipe recipe = explicit_recipe(system, order, search);
  Sequel correction{.shape = Shape::diagonal};
  std::vector<int> earlier;
  for (Stage& stage : recipe.stages) {
    if (order.size() > 1 && &stage == &recipe.stages.back()) break;
    // Within a definite field, only the congruence keeps the later parts definite.
    stage.splits = {{.partition = metis(),
                     .decoupling = stage.decoupling,
                     .schur = congruence({.drop_tolerance = explicit_drop}),
                     .fill = Fill::dropped}};
    // The correction solves with the system's own block, which must then be the stage's pivot.
    const int field = system.index_of(stage.fields.front());
    const Block& own = system.block(field, field);
    const bool is_updated = PlaceInOrder{system, earlier, field, {}}.is_updated(field);
    earlier.push_back(field);
    if (!is_updated && own.has_entries() && character_of(own) == Character::elliptic) {
      correction.stages.push_back({.fields = stage.fields, .inner = coarse_correction()});
    }
  }
  if (!correction.stages.empty()) recipe.then = {correction};
  return recipe;
}

}  // namespace unweave

#pragma once

#include <map>
#include <string>
#include <vector>

#include "framework/src/preparation/preprocessing.hpp"
#include "framework/src/reduction/group.hpp"
#include "framework/src/reduction/piece.hpp"
#include "unweave/framework/reduction/plan.hpp"
#include "unweave/framework/system/block_graph.hpp"

namespace unweave {

/// One step of an application, on the groups' residuals r and solutions x.
struct Step {
  enum class Kind {
    solve,         ///< x[target] = M r[target]
    subtract,      ///< r[target] -= A x[source]
    left_factor,   ///< r[target] += G r[source]
    right_factor,  ///< x[target] += F x[source]
  };
  Kind kind;
  int target;
  int source;
  PieceId piece;
};

/// The plan of a recipe's own stages, or of one of its sequels.
struct ReductionPlan {
  Sequel recipe;
  std::vector<Group> groups;
  std::vector<int> stage_of;                     ///< Each group's stage in `recipe`.
  int first_stage = 0;                           ///< The groups of the reductions before it.
  BlockGraph graph{std::vector<std::string>{}};  ///< Over the groups, with its fill.
  std::vector<Step> steps;
  std::vector<PieceId> pivots;     ///< Of each group, where they are formed.
  std::vector<PieceId> inverses;   ///< Of each group.
  std::map<int, PieceId> between;  ///< In a product, D for each field that it shares.

  const Stage& stage(int group) const { return recipe.stages[stage_of[group]]; }
  Shape shape(int group) const { return stage(group).shape.value_or(recipe.shape); }
};

struct detail::PlanData {
  BlockSystem given;
  std::shared_ptr<const Preprocessing> preprocessing;  ///< Null if there is none.
  BlockSystem system;                                  ///< What the stages work on.
  Recipe recipe;
  std::vector<Piece> pieces;
  std::vector<ReductionPlan> reductions;

  static const PlanData& of(const Plan& plan) { return *plan.data_; }
  Plan into_plan() && { return Plan(std::make_shared<const PlanData>(std::move(*this))); }
};

using detail::PlanData;

/// As the public `analyze`, but it keeps the partitions of `previous` wherever the stage and the
/// blocks that they were made from are the same.
Plan analyze(const BlockSystem& system, const Recipe& recipe, const Plan* previous);

}  // namespace unweave

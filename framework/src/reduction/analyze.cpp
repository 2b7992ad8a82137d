#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "framework/src/reduction/recursion.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/core/non_stop_arithmetic.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/detail/options/option_tables.hpp"
#include "unweave/framework/detail/reduction/recipe_check.hpp"

namespace unweave {
namespace {

std::string partitions_of(const Stage& stage) {
  std::string text;
  for (Split split : stage.splits) {
    text += OptionTables::write([&](OptionList& list) {
              list.strategy("partition", split.partition, "");
            }).to_string();
  }
  return text;
}

/// Whether a stage's fields, and the matrices among them, are the same in both systems.
bool same_within(const Stage& stage, const BlockSystem& now, const BlockSystem& then) {
  if (now.field_names() != then.field_names()) return false;
  for (const std::string& row : stage.fields) {
    if (anywhere(now.backend(), now.field(row) != then.field(row))) return false;
    for (const std::string& column : stage.fields) {
      if (!now.block(row, column).unscaled().is(then.block(row, column).unscaled())) return false;
    }
  }
  return true;
}

std::vector<Group> groups_of(const BlockSystem& system, const Stage& stage, const Plan* previous) {
  if (previous == nullptr || stage.splits.empty()) return make_groups(system, stage);
  for (const ReductionPlan& reduction : PlanData::of(*previous).reductions) {
    std::vector<Group> kept;
    for (int k = 0; k < std::ssize(reduction.groups); ++k) {
      const Stage& known = reduction.stage(k);
      if (known.fields == stage.fields && partitions_of(known) == partitions_of(stage)) {
        kept.push_back(reduction.groups[k]);
      }
    }
    if (!kept.empty() && same_within(stage, system, PlanData::of(*previous).system)) return kept;
  }
  return make_groups(system, stage);
}

/// D of a product, for one field that two of its reductions share.
PieceId between_piece(PieceList& pieces, const ReductionPlan& plan, const std::string& field) {
  const Group group = make_groups(pieces.system(), {.fields = {field}}).front();
  const PieceId own = pieces.block(group, group, plan.first_stage);
  if (!plan.recipe.between) {
    if (own != no_piece) return own;
    throw RecipeError(fmt::format(
        "the product shares field \"{}\", which has no diagonal block; set \"between\"", field));
  }
  PivotPieces pivot{.description = {.backend = &pieces.system().backend(), .field = group.field},
                    .matrix = own,
                    .action = own,
                    .unreduced = own};
  for (const std::string& name : plan.recipe.between->needs().attached) {
    pivot.attached[name] = pieces.block(group, group, plan.first_stage, name);
  }
  return pieces.add(replacement_piece("D" + block_name(field, field), plan.recipe.between, pivot),
                    plan.first_stage);
}

void drop_empty_fields(const BlockSystem& system, std::vector<Stage>& stages) {
  const auto is_empty = [&](const std::string& name) { return system.is_empty(name); };
  std::erase_if(stages, [&](const Stage& stage) {
    return !stage.fields.empty() && std::ranges::all_of(stage.fields, is_empty);
  });
  for (Stage& stage : stages) {
    std::erase_if(stage.fields, is_empty);
    std::erase_if(stage.fill, [&](const FillRule& rule) {
      return is_empty(rule.row) || is_empty(rule.column);
    });
  }
}

Recipe without_empty_fields(const BlockSystem& system, Recipe recipe) {
  if (system.empty_fields().empty()) return recipe;
  drop_empty_fields(system, recipe.stages);
  for (Sequel& sequel : recipe.then) drop_empty_fields(system, sequel.stages);
  std::erase_if(recipe.then, [](const Sequel& sequel) { return sequel.stages.empty(); });
  return recipe;
}

}  // namespace

Plan analyze(const BlockSystem& given, const Recipe& asked, const Plan* previous) {
  const NonStopArithmetic untrapped;
  const Recipe recipe = without_empty_fields(given, asked);
  check_recipe(given, recipe);
  const auto preprocessing = recipe.preprocess ? Preprocessing::of(given) : nullptr;
  const BlockSystem system = preprocessing ? preprocessing->applied_to(given) : given;
  PlanData data{given, preprocessing, system, recipe, {}, {}};
  PieceList pieces(system);
  std::set<std::string> named;
  int stages = 0;
  for (const Sequel& reduction : reductions_of(recipe)) {
    ReductionPlan plan{.recipe = reduction, .first_stage = stages};
    for (int index = 0; index < std::ssize(reduction.stages); ++index) {
      const Stage& stage = reduction.stages[index];
      for (Group& group : located(fmt::format("stage \"{}\"", joined(stage.fields, "+")),
                                  [&] { return groups_of(system, stage, previous); })) {
        plan.groups.push_back(std::move(group));
        plan.stage_of.push_back(index);
      }
      for (const std::string& field : stage.fields) {
        if (!named.insert(field).second && reduction.join == Join::product) {
          plan.between[system.index_of(field)] = between_piece(pieces, plan, field);
        }
      }
    }
    Recursion recursion(pieces, plan);
    plan.steps = schedule(recursion, plan);
    stages += static_cast<int>(plan.groups.size());
    data.reductions.push_back(std::move(plan));
  }
  data.pieces = pieces.take();
  return std::move(data).into_plan();
}

Plan analyze(const BlockSystem& system, const Recipe& recipe) {
  return analyze(system, recipe, nullptr);
}

}  // namespace unweave

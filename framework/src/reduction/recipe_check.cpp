#include "unweave/framework/detail/reduction/recipe_check.hpp"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "framework/src/strategy/substitute.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/detail/options/option_tables.hpp"

namespace unweave {
namespace {

bool is_among(const std::string& name, const std::vector<std::string>& names) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

void check_available(const Strategy& strategy, const Backend& backend) {
  const auto* solver = dynamic_cast<const InnerSolver*>(&strategy);
  if (solver == nullptr) return;
  const InnerSolverPtr substitute = substitute_for(*solver, backend);
  (substitute ? *substitute : *solver).require_available(backend);
}

void check_stage(const BlockSystem& system, const Stage& stage,
                 std::vector<std::string>& eliminated) {
  const std::vector<std::string> fields = system.field_names();
  const auto require_known = [&](const std::string& name) {
    if (!is_among(name, fields)) {
      throw RecipeError(
          fmt::format("unknown field \"{}\"; the fields are {}", name, joined(fields)));
    }
  };
  for (const std::string& name : stage.fields) {
    require_known(name);
    if (is_among(name, eliminated)) {
      throw RecipeError(fmt::format("field \"{}\" is repeated; each is eliminated once", name));
    }
    eliminated.push_back(name);
  }
  if (!stage.inner) throw RecipeError("it has no inner solver");
  for (const FillRule& rule : stage.fill) {
    for (const std::string& name : {rule.row, rule.column}) {
      require_known(name);
      if (is_among(name, eliminated)) {
        throw RecipeError(fmt::format("a fill rule names \"{}\"; expected a later field", name));
      }
    }
  }
  const std::string attached = stage.schur ? stage.schur->needs().attached : "";
  if (!attached.empty() && !is_among(attached, system.attached_names())) {
    throw RecipeError(fmt::format("no matrix named \"{}\" is attached to the system; it has {}",
                                  attached, listed_attachments(system)));
  }
}

}  // namespace

std::string listed_attachments(const BlockSystem& system) {
  const std::vector<std::string> names = system.attached_names();
  return names.empty() ? "none" : joined(names);
}

std::vector<Sequel> reductions_of(const Recipe& recipe) {
  std::vector<Sequel> reductions = {
      {.join = recipe.then.empty() ? Join::correction : recipe.then.front().join,
       .shape = recipe.shape,
       .route = recipe.route,
       .stages = recipe.stages}};
  reductions.insert(reductions.end(), recipe.then.begin(), recipe.then.end());
  return reductions;
}

void check_recipe(const BlockSystem& system, const Recipe& recipe) {
  // Writing the options validates them.
  OptionTables::write(
      [&](OptionList& list) { Recipe(recipe).declare(list); },
      [&](const Strategy& strategy) { check_available(strategy, system.backend()); });
  const std::vector<Sequel> reductions = reductions_of(recipe);
  std::set<std::string> covered;
  for (const Sequel& reduction : reductions) {
    if (reduction.stages.empty()) throw RecipeError("a reduction of the recipe has no stages");
    if (reduction.join != reductions.front().join) {
      throw RecipeError("the recipe mixes products and corrections; nest one kind in the other");
    }
    if (reduction.between && reduction.join != Join::product) {
      throw RecipeError("\"between\" is set for a correction; it belongs to a product");
    }
    std::vector<std::string> eliminated;
    for (const Stage& stage : reduction.stages) {
      if (stage.fields.empty()) throw RecipeError("a stage has no fields; expected at least one");
      located(fmt::format("stage \"{}\"", joined(stage.fields, "+")),
              [&] { check_stage(system, stage, eliminated); });
    }
    covered.insert(eliminated.begin(), eliminated.end());
  }
  for (const std::string& name : system.field_names()) {
    if (!covered.contains(name)) {
      throw RecipeError(fmt::format("field \"{}\" is omitted: no stage eliminates it", name));
    }
  }
}

}  // namespace unweave

#include "unweave/framework/recipe/recipe.hpp"

#include <fmt/format.h>

#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/detail/options/option_tables.hpp"

namespace unweave {
namespace {

std::vector<std::string_view> shape_names() { return {"full", "upper", "lower", "diagonal"}; }

/// The keys that a recipe and its sequels share.
template <class Reduction>
void declare_reduction(OptionList& list, Reduction& reduction) {
  list.choice("shape", reduction.shape, shape_names(), "Which factors are applied.");
  list.choice("route", reduction.route, {"step-by-step", "all-at-once"},
              "How explicit factors are computed.");
  list.tables("stage", reduction.stages, "The stages, in their order of elimination.");
}

}  // namespace

void FillRule::declare(OptionList& list) {
  list.text("row", row, "A field of the block's rows.");
  list.text("column", column, "A field of the block's columns.");
  list.choice("as", as, {"formed", "matrix-free", "dropped"},
              "What becomes of the term that the stage adds to the block.");
}

void Split::declare(OptionList& list) {
  list.strategy("partition", partition, "How the rows are cut into parts.");
  list.strategy("decoupling", decoupling, "The factors between the parts; implicit if unset.");
  list.strategy("schur", schur, "The update between the parts; none if unset.");
  list.choice("fill", fill, {"formed", "matrix-free", "dropped"},
              "What becomes of the terms that a part adds to the couplings of a later part.");
}

void Stage::declare(OptionList& list) {
  list.texts("fields", fields, "The field to eliminate, or several to merge.");
  if (!fields.empty()) OptionTables::rename(list, fmt::format("stage \"{}\"", joined(fields, "+")));
  list.strategy("pivot", pivot, "What replaces the reduced diagonal block; nothing if unset.");
  list.strategy("inner", inner, "The approximate inverse of the pivot.");
  list.strategy("decoupling", decoupling, "The factors F and G; implicit if unset.");
  list.strategy("schur", schur, "The update of the later blocks; none if unset.");
  list.tables("fill", fill, "Exceptions to forming the update of each later block.");
  list.tables("split", splits, "Levels of cutting the stage into parts.");
  list.choice("shape", shape, shape_names(), "The shape for this stage; the recipe's if unset.");
}

void Sequel::declare(OptionList& list) {
  list.choice("join", join, {"product", "correction"}, "How it joins what comes before it.");
  list.strategy("between", between,
                "In a product, what replaces the diagonal block of the fields that both name.");
  declare_reduction(list, *this);
}

void Recipe::declare(OptionList& list) {
  declare_reduction(list, *this);
  list.tables("then", then, "Further reductions.");
  list.flag("preprocess", preprocess,
            "Whether to match equations to unknowns, eliminate constraint rows and undo a scaling "
            "first, where the matrix calls for it.");
  list.table("krylov", krylov, "The Krylov method.");
}

Setting to_setting(const Recipe& recipe) {
  return OptionTables::write([&](OptionList& list) { Recipe(recipe).declare(list); });
}

Recipe recipe_from_setting(const Setting& setting, const Registry& registry) {
  Recipe recipe;
  OptionTables::read(setting, registry, [&](OptionList& list) { recipe.declare(list); });
  return recipe;
}

}  // namespace unweave

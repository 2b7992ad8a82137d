#include <algorithm>

#include <fmt/format.h>

#include "unweave/adapters/recipes/edit.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/text.hpp"

namespace unweave {
namespace {

void check_is_permutation(const std::vector<std::string>& order,
                          const std::vector<std::string>& fields) {
  for (const std::string& name : order) {
    if (std::count(fields.begin(), fields.end(), name) == 0) {
      throw RecipeError(fmt::format("the order has the unknown field \"{}\"; the fields are {}",
                                    name, joined(fields)));
    }
    if (std::count(order.begin(), order.end(), name) > 1) {
      throw RecipeError(fmt::format("the order repeats the field \"{}\"", name));
    }
  }
  for (const std::string& name : fields) {
    if (std::count(order.begin(), order.end(), name) == 0) {
      throw RecipeError(fmt::format("the order omits the field \"{}\"", name));
    }
  }
}

}  // namespace

Recipe with_order(Recipe recipe, const std::vector<std::string>& order) {
  std::vector<std::string> fields;
  for (const Stage& stage : recipe.stages) {
    fields.insert(fields.end(), stage.fields.begin(), stage.fields.end());
  }
  check_is_permutation(order, fields);

  const auto first_place = [&](const Stage& stage) {
    return std::find_first_of(order.begin(), order.end(), stage.fields.begin(), stage.fields.end());
  };
  for (const Stage& stage : recipe.stages) {
    const auto first = first_place(stage);
    const auto last = first + std::min(std::ssize(stage.fields), order.end() - first);
    if (!std::is_permutation(first, last, stage.fields.begin(), stage.fields.end())) {
      throw RecipeError(fmt::format("the order separates {}, which the recipe merges",
                                    joined(stage.fields, " and ")));
    }
  }
  std::stable_sort(recipe.stages.begin(), recipe.stages.end(),
                   [&](const Stage& a, const Stage& b) { return first_place(a) < first_place(b); });
  return recipe;
}

}  // namespace unweave

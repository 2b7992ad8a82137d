#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/recipe/recipe.hpp"

namespace unweave {
namespace {

std::string names_of(const std::vector<Stage>& stages) {
  std::vector<std::string> names;
  names.reserve(stages.size());
  for (const Stage& stage : stages) {
    names.push_back((stage.inner ? stage.inner->label() : "nothing") + " on " +
                    joined(stage.fields, "+") +
                    (stage.schur ? " with " + std::string(stage.schur->type()) : ""));
  }
  return joined(names);
}

}  // namespace

std::string name_of(const Recipe& recipe) {
  std::string name = names_of(recipe.stages);
  for (const Sequel& sequel : recipe.then) name += ", then " + names_of(sequel.stages);
  return name;
}

}  // namespace unweave

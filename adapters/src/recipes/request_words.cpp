#include "unweave/adapters/detail/recipes/request_words.hpp"

#include <algorithm>

#include "adapters/src/files/byte_reader.hpp"
#include "unweave/adapters/recipes/toml.hpp"
#include "unweave/physics/recipes/named.hpp"

namespace unweave {
namespace {

bool names_a_recipe_file(const std::string& name) {
  const std::vector<std::string> names = recipe_names();
  if (std::find(names.begin(), names.end(), name) != names.end()) return false;
  return name.ends_with(".toml") || file_exists(name);
}

}  // namespace

RecipeRequest RequestWords::request(const Backend& backend, const Registry& registry) const {
  RecipeRequest made{.recipe = name(), .order = order, .edits = settings, .registry = registry};
  if (inner) made.edits.insert(made.edits.begin(), "*.inner=" + *inner);
  backend.together([&] {
    if (names_a_recipe_file(name())) made.recipe = read_recipe(name(), registry);
  });
  return made;
}

}  // namespace unweave

#include "tests/fuzz/support/input_file.hpp"
#include "unweave/adapters/recipes/toml.hpp"

namespace unweave::test {

void fuzz(std::string_view input) {
  static const Registry registry = standard_registry();
  const Recipe recipe =
      read_recipe(input_file("r.toml", "format = 1\n" + std::string(input)), registry);
  promise([&] { return to_toml(recipe_from_toml(to_toml(recipe), registry)) == to_toml(recipe); });
}

}  // namespace unweave::test

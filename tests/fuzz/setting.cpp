#include "tests/fuzz/support/input_file.hpp"
#include "unweave/adapters/recipes/edit.hpp"
#include "unweave/adapters/recipes/toml.hpp"

namespace unweave::test {

void fuzz(std::string_view input) {
  static const Registry registry = standard_registry();
  static const Recipe recipe = recipe_from_toml(R"(
    format = 1
    stage = [{ fields = "u", inner = "jacobi", schur = "local-solves" },
             { fields = ["q", "p"], inner = "direct" }])");
  const Recipe changed = with_edit(recipe, input, registry);
  promise([&] { return !to_toml(changed).empty(); });
}

}  // namespace unweave::test

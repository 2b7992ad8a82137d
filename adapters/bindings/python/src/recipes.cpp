#include "adapters/bindings/python/src/module.hpp"
#include "adapters/bindings/python/src/strategies.hpp"
#include "unweave/adapters/detail/recipes/unset_words.hpp"
#include "unweave/adapters/recipes/edit.hpp"
#include "unweave/adapters/recipes/toml.hpp"
#include "unweave/physics/recipes/named.hpp"

namespace unweave::python {

Recipe recipe_of(nb::handle tree) {
  Setting setting = setting_of(tree);
  remove_unset_words(setting);
  return recipe_from_setting(setting, python_registry());
}

void bind_recipes(nb::module_& module) {
  module.def("recipe_names", recipe_names);
  module.def("spell_out", [](nb::handle tree) { return tree_of(to_setting(recipe_of(tree))); });
  module.def("to_toml", [](nb::handle tree) { return to_toml(recipe_of(tree)); });
  module.def("from_toml",
             [](const std::string& text) { return tree_of(to_setting(recipe_from_toml(text))); });
  module.def("read_recipe",
             [](const std::string& path) { return tree_of(to_setting(read_recipe(path))); });
  module.def("edited", [](nb::handle tree, const std::string& edit) {
    return tree_of(to_setting(with_edit(recipe_of(tree), edit, python_registry())));
  });
}

}  // namespace unweave::python

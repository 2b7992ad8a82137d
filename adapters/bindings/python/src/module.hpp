// The parts of unweave._core, whose signatures are in _core.pyi.
#pragma once

#include "adapters/bindings/python/src/conversions.hpp"
#include "unweave/framework/recipe/recipe.hpp"

namespace unweave::python {

void bind_systems(nb::module_& module);
void bind_recipes(nb::module_& module);
void bind_strategies(nb::module_& module);
void bind_solvers(nb::module_& module);

Recipe recipe_of(nb::handle tree);

}  // namespace unweave::python

#include "adapters/bindings/python/src/module.hpp"

#include "unweave/adapters/detail/page/sections.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave::python {
namespace {

template <class Failure>
nb::object bind_error(nb::module_& module, const char* name, nb::handle bases) {
  nb::object type = nb::exception<Failure>(module, name, bases);
  type.attr("__module__") = "unweave";
  return type;
}

void bind_errors(nb::module_& module) {
  // The translator that is registered last is tried first.
  const nb::object base = bind_error<Error>(module, "Error", PyExc_Exception);
  const nb::tuple bad_value = nb::make_tuple(base, nb::handle(PyExc_ValueError));
  bind_error<InputError>(module, "InputError", bad_value);
  bind_error<RecipeError>(module, "RecipeError", bad_value);
  bind_error<PivotError>(module, "PivotError", base);
  bind_error<LimitError>(module, "LimitError", base);
}

std::string convergence_svg(const std::vector<std::tuple<std::string, std::vector<double>>>& runs) {
  std::vector<PlotSeries> series;
  series.reserve(runs.size());
  for (const auto& [name, history] : runs) series.push_back(history_series(name, history));
  return plot({"iteration"}, {"relative residual", true}, series).markup;
}

}  // namespace
}  // namespace unweave::python

NB_MODULE(_core, module) {  // NOLINT(*-identifier-naming,*-unnecessary-value-param)
  using namespace unweave::python;
  // An interpreter need not free everything before it ends, and we print nothing.
  nb::set_leak_warnings(false);
  module.attr("version") = UNWEAVE_VERSION;
  bind_errors(module);
  bind_systems(module);
  bind_recipes(module);
  bind_strategies(module);
  bind_solvers(module);
  module.def("convergence_svg", convergence_svg);
}

#include "unweave/physics/poromechanics/cases.hpp"

#include <cmath>

#include <fmt/format.h>

#include "physics/src/cases/builders.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/core/text.hpp"

namespace unweave {
namespace {

struct CaseEntry {
  std::string_view name;
  Case (*build)(const CaseOptions&, GridWindow&);
  int least_dimension;
};

constexpr std::array<CaseEntry, 6> case_table = {{{"terzaghi", terzaghi_case, 2},
                                                  {"mandel", mandel_case, 2},
                                                  {"cantilever", cantilever_case, 2},
                                                  {"embankment", embankment_case, 2},
                                                  {"reservoir", reservoir_case, 3},
                                                  {"basin", basin_case, 3}}};

void validate_case_options(const CaseEntry& entry, const CaseOptions& options) {
  if (options.size && *options.size < 1) {
    throw InputError(fmt::format("size is {}; expected at least 1", *options.size));
  }
  if (options.dimension < entry.least_dimension || options.dimension > 3) {
    throw InputError(fmt::format("dimension is {}; expected {}", options.dimension,
                                 entry.least_dimension == 2 ? "2 or 3" : "3"));
  }
  if (entry.build != reservoir_case && (options.layers || !options.permeability.empty())) {
    throw InputError("only \"reservoir\" takes layers or a permeability field");
  }
}

}  // namespace

std::vector<std::string> case_names() {
  std::vector<std::string> names;
  names.reserve(case_table.size());
  for (const CaseEntry& entry : case_table) names.emplace_back(entry.name);
  return names;
}

Case make_case(const CaseOptions& options) {
  GridWindow whole;
  return make_case(options, whole);
}

Case make_case(const CaseOptions& options, GridWindow& window) {
  for (const CaseEntry& entry : case_table) {
    if (entry.name != options.name) continue;
    return located(fmt::format("case \"{}\"", entry.name), [&] {
      validate_case_options(entry, options);
      return entry.build(options, window);
    });
  }
  throw InputError(
      fmt::format("unknown case \"{}\"; the cases are {}", options.name, joined(case_names())));
}

double pressure_error(const Mesh& mesh, const PoroelasticState& state, const ExactPressure& exact) {
  if (std::ssize(state.pressure) != mesh.cell_count()) {
    throw InputError(fmt::format("the state has {} pressures; expected one for each of {} cells",
                                 state.pressure.size(), mesh.cell_count()));
  }
  const auto integral = [&](const auto& integrand) {
    return global_sum(native_backend(), mesh.cell_count(),
                      [&](Index cell) { return mesh.volume(cell) * integrand(cell); });
  };
  const double squares = integral([&](Index cell) {
    return std::pow(state.pressure[cell] - exact.at(mesh.cell_centre(cell), state.time), 2);
  });
  return std::sqrt(squares / integral([](Index /*cell*/) { return 1.0; })) / exact.initial;
}

}  // namespace unweave

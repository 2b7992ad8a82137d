#include "physics/src/poromechanics/wells.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include <fmt/format.h>

#include "unweave/framework/detail/core/located.hpp"

namespace unweave {
namespace {

/// The extent along x, y and z of the centres of a cell's faces.
Point cell_widths(const Mesh& mesh, Index cell) {
  Point widths{};
  for (int axis = 0; axis < mesh.dimension(); ++axis) {
    const Point low = mesh.face_centre(mesh.faces_of(cell)[2 * axis]);
    const Point high = mesh.face_centre(mesh.faces_of(cell)[2 * axis + 1]);
    for (int i = 0; i < 3; ++i) widths[i] = std::max(widths[i], std::abs(high[i] - low[i]));
  }
  return widths;
}

double peaceman_index(const PoroelasticProblem& problem, Index cell, double radius) {
  const Material& material = problem.material(cell);
  const double kx = material.permeability.xx;
  const double ky = material.permeability.yy;
  const Point widths = cell_widths(problem.mesh, cell);
  const double dx = widths[0];
  const double dy = widths[1];
  // The volume gives the thickness of a sloping cell too.
  const double dz = problem.mesh.volume(cell) / (dx * dy);
  const double equivalent =
      0.28 * std::sqrt(ky * dx * dx + kx * dy * dy) / (std::sqrt(kx) + std::sqrt(ky));
  if (radius >= equivalent) {
    throw InputError(
        fmt::format("the radius is {}; expected less than {:.3g}, the equivalent radius of cell {}",
                    radius, equivalent, cell));
  }
  return 2 * std::numbers::pi * std::sqrt(kx * ky) * dz /
         (material.viscosity * std::log(equivalent / radius));
}

void add_well(const PoroelasticProblem& problem, const Well& well, WellTerms& terms) {
  std::vector<double> indices;
  indices.reserve(well.cells.size());
  for (const Index cell : well.cells) indices.push_back(peaceman_index(problem, cell, well.radius));
  const double total = std::accumulate(indices.begin(), indices.end(), 0.0);
  for (std::size_t k = 0; k < indices.size(); ++k) {
    if (well.control == Well::Control::rate) {
      terms.supply[well.cells[k]] += well.target * indices[k] / total;
    } else {
      terms.supply[well.cells[k]] += well.target * indices[k];
      terms.conductance[well.cells[k]] += indices[k];
    }
  }
}

}  // namespace

WellTerms well_terms(const PoroelasticProblem& problem) {
  const Index cells = problem.mesh.cell_count();
  WellTerms terms{Vector(cells, 0.0), Vector(cells, 0.0)};
  for (std::size_t k = 0; k < problem.wells.size(); ++k) {
    located(fmt::format("well {}", k), [&] { add_well(problem, problem.wells[k], terms); });
  }
  return terms;
}

}  // namespace unweave

// The top layers of the second model of the tenth SPE comparative solution project, between an
// injector and a producer.
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "physics/src/cases/builders.hpp"
#include "physics/src/cases/noise.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/parallel.hpp"

namespace unweave {
namespace {

constexpr Index spe10_nx = 60;
constexpr Index spe10_ny = 220;
constexpr Index spe10_layers = 85;
constexpr Index spe10_cells = spe10_nx * spe10_ny * spe10_layers;
constexpr double metres_per_foot = 0.3048;
constexpr double millidarcy = 9.869233e-16;

void validate_reservoir(const CaseOptions& options, Index size, Index layers) {
  if (layers < 1) throw InputError(fmt::format("layers is {}; expected at least 1", layers));
  if (options.permeability.empty()) return;
  if (std::ssize(options.permeability) != 3 * spe10_cells) {
    throw InputError(fmt::format(
        "the permeability has {} values; expected {}: kx, ky and kz on {} x {} x {} cells",
        options.permeability.size(), 3 * spe10_cells, spe10_nx, spe10_ny, spe10_layers));
  }
  if (layers > spe10_layers) {
    throw InputError(fmt::format("layers is {}; the permeability has {}", layers, spe10_layers));
  }
  if (size > spe10_nx) {
    throw InputError(fmt::format("size is {}; the permeability has {} along x", size, spe10_nx));
  }
}

/// In millidarcy, with the layer counted from the top.
Point reservoir_permeability(const std::vector<double>& published, Index i, Index j, Index layer) {
  if (published.empty()) {
    const double horizontal =
        20 * std::exp(2.5 * smooth_noise(3, {i / 6.0, j / 12.0, layer / 2.0}));
    return {horizontal, horizontal, horizontal / 10};
  }
  const Index cell = i + spe10_nx * (j + spe10_ny * layer);
  return {published[cell], published[spe10_cells + cell], published[2 * spe10_cells + cell]};
}

}  // namespace

Case reservoir_case(const CaseOptions& options, GridWindow& window) {
  const Index nx = options.size.value_or(spe10_nx);
  const Index layers = options.layers.value_or(16);
  validate_reservoir(options, nx, layers);
  const Offset ny = Offset{nx} * spe10_ny / spe10_nx;
  const auto place = [&](const Point& x) {
    return Point{20 * metres_per_foot * nx * x[0], 10 * metres_per_foot * ny * x[1],
                 2 * metres_per_foot * layers * (x[2] - 1)};
  };
  PoroelasticProblem problem{
      .mesh = window.open(3, {nx, ny, layers}, place, GridWindow::Cuts::between_columns)};
  const Mesh& mesh = problem.mesh;
  problem.materials.resize(mesh.cell_count());
  const auto describe = [&](Index cell) {
    const auto [x, y, z] = window.place_of(cell);
    const Point k = reservoir_permeability(options.permeability, x, y, layers - 1 - z);
    problem.materials[cell] = {
        .young_modulus = 8.3e9,
        .poisson_ratio = 0.3,
        .permeability = {k[0] * millidarcy, k[1] * millidarcy, k[2] * millidarcy}};
  };
  parallel_for(mesh.cell_count(), describe, 64);
  problem.supports = rollers_around(mesh);
  problem.supports.push_back(roller(mesh, 2, End::low));
  problem.wells = {{.cells = window.column(0, 0, 0, layers), .target = 1e7},
                   {.cells = window.column(nx - 1, ny - 1, 0, layers), .target = -1e7}};
  std::erase_if(problem.wells, [](const Well& well) { return well.cells.empty(); });
  constexpr double day = seconds_per_day;
  return {.model = PoroelasticModel(std::move(problem), options.discretisation),
          .steps = {day / 100, day, 100 * day},
          .schedule = {.first_step = day / 100, .end_time = 100 * day, .growth = 2}};
}

}  // namespace unweave

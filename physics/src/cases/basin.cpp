// An alluvial basin over an irregular bedrock, pumped by wells. Shape, lenses and wells are
// functions of the position in the unit cube, so every size discretises the same basin.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "physics/src/cases/builders.hpp"
#include "physics/src/cases/noise.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/detail/core/random.hpp"

namespace unweave {
namespace {

/// The sides stay plane, so that rollers can hold them.
Point basin_place(const Point& even) {
  constexpr double width = 20'000;
  constexpr double pi = std::numbers::pi;
  const double x = even[0] + 0.04 * std::sin(pi * even[0]) * std::sin(2 * pi * even[1]);
  const double y = even[1] + 0.04 * std::sin(pi * even[1]) * std::cos(3 * pi * even[0]);
  const double ground = 40 * (1 - x);
  const double bedrock = -400 - 150 * std::tanh(smooth_noise(4, {4 * x, 4 * y, 0}));
  return {width * x, width * y, bedrock + even[2] * (ground - bedrock)};
}

Material alluvium(const Point& even) {
  const auto soil = [](double young_modulus, double poisson_ratio, double horizontal) {
    return Material{.young_modulus = young_modulus,
                    .poisson_ratio = poisson_ratio,
                    .permeability = {horizontal, horizontal, horizontal / 10}};
  };
  const double coarseness = smooth_noise(5, {8 * even[0], 8 * even[1], 6 * even[2]});
  if (coarseness > 0) return soil(2e8, 0.25, 1e-10);    // Gravel: half of the volume.
  if (coarseness > -0.8) return soil(8e7, 0.3, 5e-12);  // Sand.
  return soil(1e7, 0.35, 1e-15);                        // Clay: a fifth.
}

/// Each is screened from a quarter to three quarters of the depth.
std::vector<Well> pumping_wells(const GridWindow& window, Index size, Index layers) {
  std::vector<Well> wells(12, {.control = Well::Control::rate, .target = -0.05, .radius = 0.2});
  for (std::size_t k = 0; k < wells.size(); ++k) {
    const auto along = [&](std::uint64_t seed) {
      return static_cast<Index>((0.1 + 0.8 * random_uniform(seed, k)) * size);
    };
    wells[k].cells = window.column(along(6), along(7), layers / 4, layers - layers / 4);
  }
  std::erase_if(wells, [](const Well& well) { return well.cells.empty(); });
  return wells;
}

}  // namespace

Case basin_case(const CaseOptions& options, GridWindow& window) {
  const Index size = options.size.value_or(64);
  const Index layers = std::max(size / 4, 1);
  PoroelasticProblem problem{
      .mesh = window.open(3, {size, size, layers}, basin_place, GridWindow::Cuts::between_columns)};
  const Mesh& mesh = problem.mesh;
  problem.materials.resize(mesh.cell_count());
  const auto describe = [&](Index cell) {
    const auto [i, j, k] = window.place_of(cell);
    problem.materials[cell] = alluvium({(i + 0.5) / size, (j + 0.5) / size, (k + 0.5) / layers});
  };
  parallel_for(mesh.cell_count(), describe, 256);
  problem.supports = rollers_around(mesh);
  problem.supports.push_back({.faces = grid_faces(mesh, 2, End::low)});
  problem.drains = {{.faces = top_faces(mesh)}};
  problem.wells = pumping_wells(window, size, layers);
  constexpr double day = seconds_per_day;
  return {.model = PoroelasticModel(std::move(problem), options.discretisation),
          .steps = {day / 10, 10 * day, 1000 * day},
          .schedule = {.first_step = day / 10, .end_time = 1000 * day, .growth = 2}};
}

}  // namespace unweave

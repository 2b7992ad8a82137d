// A quarter of a round embankment on soft, layered sediments.
#include <algorithm>
#include <cmath>
#include <utility>

#include "physics/src/cases/builders.hpp"
#include "unweave/framework/detail/core/random.hpp"

namespace unweave {
namespace {

/// Maps [0, 1] onto itself, stretching its end ten times as much as its start.
double graded(double even) { return (std::pow(10, even) - 1) / 9; }

Material sediment(Index layer_from_top) {
  const auto log_uniform = [&](std::uint64_t seed, double least, double most) {
    return least * std::pow(most / least, random_uniform(seed, layer_from_top));
  };
  const double vertical = log_uniform(2, 5.1e-16, 5.1e-15);
  return {.young_modulus = log_uniform(1, 2.5e6, 44e6),
          .poisson_ratio = 0.15,
          .permeability = {10 * vertical, 10 * vertical, vertical}};
}

/// The top faces whose centres lie under the embankment, and always the innermost.
std::vector<Index> footprint(const Mesh& mesh) {
  constexpr double radius = 20;
  std::vector<Index> faces = top_faces(mesh);
  const auto outside = [&](Index face) {
    const Point x = mesh.face_centre(face);
    return std::hypot(x[0], mesh.dimension() == 3 ? x[1] : 0) > radius;
  };
  faces.erase(std::remove_if(faces.begin() + 1, faces.end(), outside), faces.end());
  return faces;
}

}  // namespace

Case embankment_case(const CaseOptions& options, GridWindow& window) {
  const Index size = options.size.value_or(48);
  const Index layers = std::max(size / 2, 1);
  const int up = options.dimension - 1;
  const auto place = [](const Point& x) {
    return Point{150 * graded(x[0]), 150 * graded(x[1]), -60 * graded(1 - x[2])};
  };
  PoroelasticProblem problem{.mesh = window.open(options.dimension, {size, size, layers}, place)};
  const Mesh& mesh = problem.mesh;
  problem.materials.reserve(mesh.cell_count());
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    Material& material =
        problem.materials.emplace_back(sediment(layers - 1 - window.place_of(cell)[2]));
    if (options.dimension == 2) material.permeability.yy = material.permeability.zz;
  }
  problem.supports = rollers_around(mesh);
  problem.supports.push_back({.faces = grid_faces(mesh, up, End::low)});
  problem.loads = {downward_load(mesh, footprint(mesh), 1e5)};
  for (int axis = 0; axis <= up; ++axis) {
    problem.drains.push_back({.faces = grid_faces(mesh, axis, End::high)});
  }
  constexpr double day = seconds_per_day;
  return {.model = PoroelasticModel(std::move(problem), options.discretisation),
          .steps = {day, 100 * day, 10'000 * day},
          .schedule = {.first_step = day, .end_time = 10'000 * day, .growth = 1.5}};
}

}  // namespace unweave

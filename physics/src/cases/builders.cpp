#include "physics/src/cases/builders.hpp"

#include <utility>

#include <fmt/core.h>

#include "framework/src/core/memory_limit.hpp"

namespace unweave {

Mesh case_mesh(int dimension, const std::array<Offset, 3>& cells,
               const std::function<Point(const Point&)>& place) {
  const double count = 1.0 * cells[0] * (dimension == 3 ? cells[1] : 1) * cells[2];
  // The stiffness matrix dominates, and exists twice while it is put together.
  const double bytes_per_cell = dimension == 3 ? 7000 : 1500;
  require_memory(bytes_per_cell * count, fmt::format("a model of {:.3g} cells", count));
  const auto along = [&](int axis) { return static_cast<Index>(cells[axis]); };
  if (dimension == 3) return grid_mesh({along(0), along(1), along(2)}, place);
  return grid_mesh({along(0), along(2)}, [&](const Point& even) {
    const Point x = place({even[0], 0, even[1]});
    return Point{x[0], x[2], 0};
  });
}

Support roller(const Mesh& grid, int axis, End end) {
  return {.faces = grid_faces(grid, axis, end), .components = {axis == 0, axis == 1, axis == 2}};
}

std::vector<Support> rollers_around(const Mesh& grid) {
  std::vector<Support> supports;
  for (int axis = 0; axis < grid.dimension() - 1; ++axis) {
    for (const End end : {End::low, End::high}) supports.push_back(roller(grid, axis, end));
  }
  return supports;
}

std::vector<Index> top_faces(const Mesh& grid) {
  return grid_faces(grid, grid.dimension() - 1, End::high);
}

Load downward_load(const Mesh& mesh, std::vector<Index> faces, double stress) {
  Point traction{};
  traction[mesh.dimension() - 1] = -stress;
  return {std::move(faces), [traction](const Point& /*x*/, double /*time*/) { return traction; }};
}

}  // namespace unweave

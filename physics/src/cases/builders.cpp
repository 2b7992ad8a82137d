#include "physics/src/cases/builders.hpp"

#include <utility>

namespace unweave {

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

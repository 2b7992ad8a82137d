#include "unweave/physics/mesh/grid.hpp"

#include <limits>
#include <utility>

#include <fmt/format.h>

#include "physics/src/mesh/cell_map.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/memory_limit.hpp"

namespace unweave {
namespace {

void validate_grid(const std::vector<Index>& cells) {
  if (cells.size() != 2 && cells.size() != 3) {
    throw InputError(fmt::format("the grid has {} axes; expected 2 or 3", cells.size()));
  }
  double nodes = 1;
  for (const Index count : cells) {
    if (count < 1) {
      throw InputError(fmt::format("the grid has {} cells on an axis; expected at least 1", count));
    }
    nodes *= count + 1.0;
  }
  const std::string what = fmt::format("a grid of {:.3g} nodes", nodes);
  if (nodes * most_corners >= std::numeric_limits<Index>::max()) {
    throw LimitError(what + " has more corners than 32-bit indices can count");
  }
  require_memory(100 * nodes, what);
}

}  // namespace

Mesh grid_mesh(const std::vector<Index>& cells, const std::function<Point(const Point&)>& place) {
  validate_grid(cells);
  const auto dimension = static_cast<int>(cells.size());
  const Index nx = cells[0];
  const Index ny = cells[1];
  const Index nz = dimension == 3 ? cells[2] : 0;
  std::vector<double> coordinates;
  std::vector<Index> cell_nodes;
  const auto add_cell = [&](Index i, Index j, Index k) {
    for (int corner = 0; corner < 1 << dimension; ++corner) {
      const auto step = [&](int axis) { return is_far(corner, axis) ? 1 : 0; };
      cell_nodes.push_back(i + step(0) + (nx + 1) * (j + step(1) + (ny + 1) * (k + step(2))));
    }
  };
  for (Index k = 0; k <= nz; ++k) {
    for (Index j = 0; j <= ny; ++j) {
      for (Index i = 0; i <= nx; ++i) {
        const Point even = {1.0 * i / nx, 1.0 * j / ny, nz > 0 ? 1.0 * k / nz : 0};
        const Point x = place ? place(even) : even;
        coordinates.insert(coordinates.end(), x.begin(), x.begin() + dimension);
        if (i < nx && j < ny && (k < nz || dimension == 2)) add_cell(i, j, k);
      }
    }
  }
  return {dimension, std::move(coordinates), std::move(cell_nodes)};
}

std::vector<Index> grid_faces(const Mesh& grid, int axis, End end) {
  if (axis < 0 || axis >= grid.dimension()) {
    throw InputError(fmt::format("axis is {}; expected 0 to {}", axis, grid.dimension() - 1));
  }
  const int side = 2 * axis + (end == End::high ? 1 : 0);
  std::vector<Index> faces;
  for (Index index = 0; index < grid.face_count(); ++index) {
    if (grid.face(index).on_boundary() && grid.face(index).side == side) faces.push_back(index);
  }
  return faces;
}

}  // namespace unweave

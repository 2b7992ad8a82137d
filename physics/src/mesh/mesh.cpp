#include "unweave/physics/mesh/mesh.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include <fmt/format.h>

#include "physics/src/mesh/cell_map.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/parallel.hpp"

namespace unweave {
namespace {

void validate_mesh_arrays(int dimension, const std::vector<double>& coordinates,
                          const std::vector<Index>& cell_nodes) {
  if (dimension != 2 && dimension != 3) {
    throw InputError(fmt::format("the mesh has dimension {}; expected 2 or 3", dimension));
  }
  if (coordinates.size() % dimension != 0) {
    throw InputError(fmt::format("the mesh has {} coordinates; expected {} for each node",
                                 coordinates.size(), dimension));
  }
  if (cell_nodes.empty() || cell_nodes.size() % (1 << dimension) != 0) {
    throw InputError(fmt::format("the mesh lists {} corners; expected {} for each of its cells",
                                 cell_nodes.size(), 1 << dimension));
  }
  if (std::max(std::ssize(coordinates), std::ssize(cell_nodes)) >=
      std::numeric_limits<Index>::max()) {
    throw LimitError("the mesh has more coordinates or corners than 32-bit indices can count");
  }
  for (Index k = 0; k < std::ssize(coordinates); ++k) {
    if (!std::isfinite(coordinates[k])) {
      throw InputError(fmt::format("node {} has the coordinate {}; expected a finite value",
                                   k / dimension, coordinates[k]));
    }
  }
  const Offset nodes = std::ssize(coordinates) / dimension;
  for (Index k = 0; k < std::ssize(cell_nodes); ++k) {
    if (cell_nodes[k] < 0 || cell_nodes[k] >= nodes) {
      throw InputError(fmt::format("cell {} has node {}; expected 0 to {}", k >> dimension,
                                   cell_nodes[k], nodes - 1));
    }
  }
}

/// The mean position of the corners of a cell that `chosen` picks.
template <class Chosen>
Point mean_of_corners(const Mesh& mesh, Index cell, const Chosen& chosen) {
  Point sum{};
  int count = 0;
  for (int corner = 0; corner < mesh.corners_per_cell(); ++corner) {
    if (!chosen(corner)) continue;
    const Point x = mesh.position(mesh.nodes_of(cell)[corner]);
    for (int i = 0; i < 3; ++i) sum[i] += x[i];
    ++count;
  }
  return {sum[0] / count, sum[1] / count, sum[2] / count};
}

}  // namespace

Mesh::Mesh(int dimension, std::vector<double> coordinates, std::vector<Index> cell_nodes)
    : dimension_(dimension),
      coordinates_(std::move(coordinates)),
      cell_nodes_(std::move(cell_nodes)) {
  validate_mesh_arrays(dimension_, coordinates_, cell_nodes_);
  measure_cells();
  link_nodes_to_cells();
  number_faces();
}

void Mesh::measure_cells() {
  volumes_.resize(cell_count());
  const auto measure = [&](Index cell) {
    const ByPoint inside = map_at_gauss_points(*this, cell).determinant;
    // A hexahedron can be valid at all its corners and still fold inside, and the other way round.
    for (const ByPoint& determinants : {map_at_corners(*this, cell).determinant, inside}) {
      for (const double determinant : determinants) {
        if (determinant > 0 && std::isfinite(determinant)) continue;
        throw InputError(
            fmt::format("cell {} is inverted or degenerate: the determinant of its Jacobian "
                        "reaches {:.3g}; expected a positive value",
                        cell, determinant));
      }
    }
    volumes_[cell] = std::accumulate(inside.begin(), inside.end(), 0.0) / gauss_points;
  };
  parallel_for(cell_count(), measure, 256);
}

void Mesh::link_nodes_to_cells() {
  node_starts_.assign(node_count() + 1, 0);
  for (const Index node : cell_nodes_) ++node_starts_[node + 1];
  const auto unused = std::find(node_starts_.begin() + 1, node_starts_.end(), 0);
  if (unused != node_starts_.end()) {
    throw InputError(fmt::format("node {} belongs to no cell", unused - node_starts_.begin() - 1));
  }
  std::partial_sum(node_starts_.begin(), node_starts_.end(), node_starts_.begin());
  node_cells_.resize(cell_nodes_.size());
  std::vector<Index> next = node_starts_;
  for (Index cell = 0; cell < cell_count(); ++cell) {
    for (const Index node : nodes_of(cell)) node_cells_[next[node]++] = cell;
  }
}

Point Mesh::cell_centre(Index cell) const {
  return mean_of_corners(*this, cell, [](int /*corner*/) { return true; });
}

Point Mesh::face_centre(Index index) const {
  const Face& chosen = face(index);
  return mean_of_corners(*this, chosen.cell,
                         [&](int corner) { return side_has_corner(chosen.side, corner); });
}

}  // namespace unweave

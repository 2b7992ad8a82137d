#pragma once

#include <cmath>
#include <vector>

#include "unweave/framework/detail/core/random.hpp"
#include "unweave/physics/mesh/grid.hpp"

namespace unweave::test {

/// The unit square or cube, with each inner node moved at random by up to a fifth of a cell.
inline Mesh distorted_grid(int dimension, Index size) {
  std::uint64_t draws = 0;
  return grid_mesh(std::vector<Index>(dimension, size), [&](Point x) {
    for (int i = 0; i < dimension; ++i) {
      if (x[i] > 0 && x[i] < 1) x[i] += 0.4 * (random_uniform(7, draws++) - 0.5) / size;
    }
    return x;
  });
}

/// The same cells, each turned about one of its axes, so that neighbours no longer agree on them.
inline Mesh with_turned_cells(const Mesh& mesh) {
  std::vector<Index> corners;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    const int first = cell % mesh.dimension();
    const int second = (first + 1) % mesh.dimension();
    for (int corner = 0; corner < mesh.corners_per_cell(); ++corner) {
      const int others = corner & ~(1 << first) & ~(1 << second);
      const int turned = ((corner >> first) & 1) << second | (~(corner >> second) & 1) << first;
      corners.push_back(mesh.nodes_of(cell)[others | turned]);
    }
  }
  return {mesh.dimension(), mesh.coordinates(), corners};
}

inline std::vector<Index> boundary_faces(const Mesh& mesh) {
  std::vector<Index> faces;
  for (Index face = 0; face < mesh.face_count(); ++face) {
    if (mesh.face(face).on_boundary()) faces.push_back(face);
  }
  return faces;
}

/// The faces of the unit square or cube on which a coordinate has this value.
inline std::vector<Index> faces_at(const Mesh& mesh, int axis, double value) {
  std::vector<Index> faces = boundary_faces(mesh);
  std::erase_if(faces,
                [&](Index face) { return std::abs(mesh.face_centre(face)[axis] - value) > 1e-12; });
  return faces;
}

}  // namespace unweave::test

#pragma once

#include <vector>

#include "physics/src/mesh/cell_map.hpp"

namespace unweave {

/// A Gauss point on a face.
struct FacePoint {
  Point place{};
  double area = 0;   ///< Its share of the face.
  ByCorner shape{};  ///< The shape functions of the face's cell.
};

/// The 2 x 2 Gauss points of a face, or the 2 of an edge.
std::vector<FacePoint> face_quadrature(const Mesh& mesh, Index face);

/// The nodes of a face.
std::vector<Index> nodes_of_face(const Mesh& mesh, Index face);

}  // namespace unweave

#include "physics/src/mesh/face_quadrature.hpp"

#include <cmath>

namespace unweave {
namespace {

double parallelogram_area(const Point& a, const Point& b) {
  return std::hypot(a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2],
                    a[0] * b[1] - a[1] * b[0]);
}

/// The Gauss point of a face that is nearest to one of its corners.
FacePoint face_point_near(const Mesh& mesh, const Face& face, int point) {
  const int normal = face.side / 2;
  const std::array<int, 2> axes = {(normal + 1) % 3, (normal + 2) % 3};
  const auto factor = [&](int corner, int axis) {
    return axis < mesh.dimension() ? hat(corner, point, axis) : 1.0;
  };
  FacePoint result;
  std::array<Point, 3> tangents{};
  for (int corner = 0; corner < mesh.corners_per_cell(); ++corner) {
    if (!side_has_corner(face.side, corner)) continue;
    const Point x = mesh.position(mesh.nodes_of(face.cell)[corner]);
    result.shape[corner] = factor(corner, axes[0]) * factor(corner, axes[1]);
    for (int i = 0; i < 3; ++i) {
      result.place[i] += result.shape[corner] * x[i];
      for (int k = 0; k < 2; ++k) {
        tangents[axes[k]][i] +=
            (is_far(corner, axes[k]) ? 1 : -1) * factor(corner, axes[1 - k]) * x[i];
      }
    }
  }
  if (mesh.dimension() == 2) tangents[2] = {0, 0, 1};
  result.area =
      2 * parallelogram_area(tangents[axes[0]], tangents[axes[1]]) / mesh.corners_per_cell();
  return result;
}

}  // namespace

std::vector<FacePoint> face_quadrature(const Mesh& mesh, Index face) {
  std::vector<FacePoint> points;
  for (int corner = 0; corner < mesh.corners_per_cell(); ++corner) {
    if (side_has_corner(mesh.face(face).side, corner)) {
      points.push_back(face_point_near(mesh, mesh.face(face), corner));
    }
  }
  return points;
}

std::vector<Index> nodes_of_face(const Mesh& mesh, Index face) {
  std::vector<Index> nodes;
  for (int corner = 0; corner < mesh.corners_per_cell(); ++corner) {
    if (side_has_corner(mesh.face(face).side, corner)) {
      nodes.push_back(mesh.nodes_of(mesh.face(face).cell)[corner]);
    }
  }
  return nodes;
}

}  // namespace unweave

#include "physics/src/mesh/cell_map.hpp"

#include <cmath>

#include "unweave/framework/detail/core/simd.hpp"

namespace unweave {
namespace {

/// The derivatives of the shape functions on the unit cube, in the two layouts that loops want.
struct ReferenceSlopes {
  std::array<std::array<ByPoint, 3>, most_corners> by_corner{};
  std::array<std::array<ByCorner, 3>, gauss_points> by_point{};

  constexpr ReferenceSlopes(int dimension, double inset) {
    for (int corner = 0; corner < 1 << dimension; ++corner) {
      for (int axis = 0; axis < dimension; ++axis) {
        for (int point = 0; point < gauss_points; ++point) {
          double slope = is_far(corner, axis) ? 1 : -1;
          for (int other = 0; other < dimension; ++other) {
            if (other != axis) slope *= hat(corner, point, other, inset);
          }
          by_corner[corner][axis][point] = by_point[point][axis][corner] = slope;
        }
      }
    }
  }
};

constexpr std::array<ReferenceSlopes, 2> gauss_slopes = {{{2, gauss_inset}, {3, gauss_inset}}};
constexpr std::array<ReferenceSlopes, 2> corner_slopes = {{{2, 0}, {3, 0}}};

/// Entry i of the cross product of the two tangents other than `axis`.
inline double cofactor(const CellMap& map, int axis, int i, int point) {
  const auto& first = map.tangents[(axis + 1) % 3];
  const auto& second = map.tangents[(axis + 2) % 3];
  const int j = (i + 1) % 3;
  const int k = (i + 2) % 3;
  return first[j][point] * second[k][point] - first[k][point] * second[j][point];
}

UNWEAVE_KERNEL CellMap map_with(const ReferenceSlopes& slopes, const Mesh& mesh, Index cell) {
  const auto nodes = mesh.nodes_of(cell);
  CellMap map;
  for (int axis = 0; axis < 3; ++axis) {
    std::array<ByPoint, 3> tangent{};
    for (int corner = 0; corner < mesh.corners_per_cell(); ++corner) {
      if (!is_far(corner, axis)) continue;
      // Summing edges rather than corners leaves no rounding where an edge has no extent.
      const Point head = mesh.position(nodes[corner]);
      const Point tail = mesh.position(nodes[corner - (1 << axis)]);
      const ByPoint& slope = slopes.by_corner[corner][axis];
      for (int i = 0; i < 3; ++i) {
#pragma omp simd
        for (int point = 0; point < gauss_points; ++point) {
          tangent[i][point] += (head[i] - tail[i]) * slope[point];
        }
      }
    }
    map.tangents[axis] = tangent;
  }
  if (mesh.dimension() == 2) map.tangents[2][2].fill(1);
#pragma omp simd
  for (int point = 0; point < gauss_points; ++point) {
    map.determinant[point] = map.tangents[0][0][point] * cofactor(map, 0, 0, point) +
                             map.tangents[0][1][point] * cofactor(map, 0, 1, point) +
                             map.tangents[0][2][point] * cofactor(map, 0, 2, point);
  }
  return map;
}

UNWEAVE_KERNEL ShapeGradients gradients_with(const ReferenceSlopes& slopes, const CellMap& map) {
  ShapeGradients gradients;
  ByPoint scale;
#pragma omp simd
  for (int point = 0; point < gauss_points; ++point) {
    gradients.root_weight[point] = std::sqrt(map.determinant[point] / gauss_points);
    scale[point] = gradients.root_weight[point] / map.determinant[point];
  }
  for (int i = 0; i < 3; ++i) {
    for (int point = 0; point < gauss_points; ++point) {
      const auto& slope = slopes.by_point[point];
      const Point inverse = {scale[point] * cofactor(map, 0, i, point),
                             scale[point] * cofactor(map, 1, i, point),
                             scale[point] * cofactor(map, 2, i, point)};
#pragma omp simd
      for (int corner = 0; corner < most_corners; ++corner) {
        gradients.weighted[point][i][corner] = inverse[0] * slope[0][corner] +
                                               inverse[1] * slope[1][corner] +
                                               inverse[2] * slope[2][corner];
      }
    }
  }
  return gradients;
}

}  // namespace

CellMap map_at_gauss_points(const Mesh& mesh, Index cell) {
  return map_with(gauss_slopes[mesh.dimension() - 2], mesh, cell);
}

CellMap map_at_corners(const Mesh& mesh, Index cell) {
  return map_with(corner_slopes[mesh.dimension() - 2], mesh, cell);
}

ShapeGradients shape_gradients(const Mesh& mesh, Index cell) {
  return gradients_with(gauss_slopes[mesh.dimension() - 2], map_at_gauss_points(mesh, cell));
}

}  // namespace unweave

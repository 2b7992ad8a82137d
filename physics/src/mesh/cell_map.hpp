// The multilinear map from the unit cube to a cell, at the 2 x 2 x 2 Gauss points. A quadrilateral
// is a slab of unit thickness, so one set of fixed-size, vectorisable loops serves both dimensions.
#pragma once

#include <array>

#include "unweave/physics/mesh/mesh.hpp"

namespace unweave {

constexpr int most_corners = 8;
constexpr int most_sides = 6;
constexpr int gauss_points = 8;

using ByPoint = std::array<double, gauss_points>;
using ByCorner = std::array<double, most_corners>;

/// Whether a corner, or a Gauss point, lies towards the far end of a reference axis.
constexpr bool is_far(int corner, int axis) { return ((corner >> axis) & 1) != 0; }

constexpr bool side_has_corner(int side, int corner) {
  return is_far(corner, side / 2) == (side % 2 == 1);
}

/// How far the two Gauss points of [0, 1] are from its ends: (1 - 1 / sqrt(3)) / 2.
constexpr double gauss_inset = 0.21132486540518711775;

/// The linear function that is 1 at a corner's end of an axis and 0 at the other, at a point.
constexpr double hat(int corner, int point, int axis, double inset = gauss_inset) {
  return is_far(corner, axis) == is_far(point, axis) ? 1 - inset : inset;
}

struct CellMap {
  /// dx_i / dxi_a as tangents[a][i]. On a box the other entries than i = a are exactly zero.
  std::array<std::array<ByPoint, 3>, 3> tangents;
  ByPoint determinant;
};

CellMap map_at_gauss_points(const Mesh& mesh, Index cell);
CellMap map_at_corners(const Mesh& mesh, Index cell);

/// The gradients of the shape functions, each times the root of its point's share of the volume.
/// The integral of a product of two is then a plain sum, and symmetric to the last bit.
struct ShapeGradients {
  std::array<std::array<ByCorner, 3>, gauss_points> weighted;  ///< [point][direction][corner]
  ByPoint root_weight;
};

ShapeGradients shape_gradients(const Mesh& mesh, Index cell);

}  // namespace unweave

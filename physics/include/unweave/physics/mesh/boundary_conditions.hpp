#pragma once

#include <array>
#include <functional>
#include <vector>

#include "unweave/physics/mesh/mesh.hpp"

namespace unweave {

/// Functions of place and time. An empty one stands for zero.
using ScalarFunction = std::function<double(const Point& place, double time)>;
/// The same with a value for each axis.
using VectorFunction = std::function<Point(const Point& place, double time)>;

/// Prescribes some components of the displacement on boundary faces. Where supports meet and
/// prescribe the same component, the later one holds.
struct Support {
  std::vector<Index> faces;
  std::array<bool, 3> components = {true, true, true};
  VectorFunction displacement;
};

/// A total force per area on boundary faces.
struct Load {
  std::vector<Index> faces;
  VectorFunction traction;
};

/// Prescribes the pressure on boundary faces.
struct Drain {
  std::vector<Index> faces;
  ScalarFunction pressure;
};

}  // namespace unweave

#pragma once

#include <array>
#include <functional>
#include <vector>

#include "unweave/physics/mesh/mesh.hpp"
#include "unweave/physics/poromechanics/material.hpp"

namespace unweave {

/// Functions of place and time. An empty one stands for zero.
using ScalarFunction = std::function<double(const Point& place, double time)>;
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

/// A well along z. Each of its cells takes in W (p_well - p), where W is Peaceman's index.
struct Well {
  enum class Control {
    pressure,  ///< `target` is the pressure in the well.
    rate,      ///< `target` is the volume injected per second, shared in proportion to W.
  };

  std::vector<Index> cells;
  Control control = Control::pressure;
  double target = 0;
  double radius = 0.1;
};

/// Biot's consolidation of a body that is at rest at time 0. Pressures and stresses are changes
/// from that state. A boundary face that nothing names is free and sealed.
struct PoroelasticProblem {
  Mesh mesh;
  std::vector<Material> materials;  ///< One for each cell, or one for all.
  std::vector<Support> supports;
  std::vector<Load> loads;
  std::vector<Drain> drains;
  std::vector<Well> wells;

  const Material& material(Index cell) const { return materials[materials.size() == 1 ? 0 : cell]; }
};

/// Throws an InputError that names the cell, the face or the well at fault.
void validate(const PoroelasticProblem& problem);

}  // namespace unweave

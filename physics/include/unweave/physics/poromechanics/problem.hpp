#pragma once

#include <vector>

#include "unweave/physics/mesh/boundary_conditions.hpp"
#include "unweave/physics/mesh/mesh.hpp"
#include "unweave/physics/poromechanics/material.hpp"

namespace unweave {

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

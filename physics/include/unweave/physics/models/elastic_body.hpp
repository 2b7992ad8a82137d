#pragma once

#include <vector>

#include "unweave/physics/mesh/boundary_conditions.hpp"

namespace unweave {

/// A uniform, isotropic, linearly elastic body. A boundary face that nothing names is free.
struct ElasticBody {
  Mesh mesh;
  double young_modulus = 0;
  double poisson_ratio = 0;
  std::vector<Support> supports;
  std::vector<Load> loads;
};

}  // namespace unweave

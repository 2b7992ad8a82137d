// Stokes flow, div(2 viscosity sym grad v - p I) = 0 and div v = 0, with multilinear velocities and
// a pressure in each cell. That pair is stable once the jumps of pressure inside macro-elements are
// penalised, by J:
//
//   [ K   -Q ]
//   [ Q'   J ]
#pragma once

#include <vector>

#include "unweave/framework/recipe/recipe.hpp"
#include "unweave/physics/mesh/boundary_conditions.hpp"
#include "unweave/physics/models/steady_model.hpp"

namespace unweave {

/// A boundary face that nothing names is free of traction.
struct StokesProblem {
  Mesh mesh;
  double viscosity = 0;
  std::vector<Support> walls;  ///< Their `displacement` is the velocity.
  std::vector<Load> loads;
};

/// Its fields are v and p. If the walls enclose the flow, p is free by a constant, and says so.
SteadyModel stokes_model(StokesProblem problem);

/// Upper triangular, with J plus the attached matrix "mass", of the cells' volumes over twice the
/// viscosity, for the Schur complement.
Recipe stokes_recipe();

}  // namespace unweave

// Two elastic bodies, meshed on their own and tied where their nodes meet:
//
//   [ K1   0    M1' ]
//   [ 0    K2  -M2' ]
//   [ M1  -M2   0   ]
//
// M picks a body's nodes on the interface and weights each by its share of the area, so the
// multiplier is the traction that the first body exerts on the second.
#pragma once

#include <vector>

#include "unweave/framework/recipe/recipe.hpp"
#include "unweave/physics/models/elastic_body.hpp"
#include "unweave/physics/models/steady_model.hpp"

namespace unweave {

/// One body needs no supports if the other holds it.
struct TiedProblem {
  ElasticBody first;
  ElasticBody second;
  std::vector<Index> interface;  ///< Faces of the first body, whose nodes the second has too.
};

/// Its fields are u1, u2 and lambda. Where supports hold a component on both sides there is nothing
/// to tie: that multiplier gets a diagonal entry, and is zero.
SteadyModel tied_model(TiedProblem problem);

/// The multipliers go first, with a tenth of the attached matrix "compliance" for their pivot. That
/// leaves the bodies joined by springs ten times as stiff as a cell, and multigrid solves them as
/// one.
Recipe tied_recipe();

}  // namespace unweave

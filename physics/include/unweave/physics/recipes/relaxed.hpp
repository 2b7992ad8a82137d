// The recipes that eliminate the pressure first, with a multiple of the identity for its pivot.
#pragma once

#include "unweave/framework/recipe/recipe.hpp"
#include "unweave/physics/recipes/roles.hpp"

namespace unweave {

/// The parameter of the relaxed physical factorisation, which takes alpha I for the pivot of p, and
/// the least sizes of alpha at which K + Q Q' / alpha and A + g B B' / alpha stay well conditioned.
struct Relaxation {
  double alpha = 0;
  double displacement_bound = 0;
  double flux_bound = 0;
};

/// For the mixed form. `omega` is the growth in condition number that the bounds allow.
Relaxation relaxation_for(const BlockSystem& system, const PoroelasticRoles& roles,
                          double omega = 10);

/// What is done about an augmented block when alpha is below its bound.
enum class Remedy {
  bounded,     ///< RPF: the block is built with the bound in place of alpha.
  stationary,  ///< ERPF1: that block preconditions two sweeps on the true one.
  factored,    ///< ERPF2: the field is eliminated before p, so the block is never needed.
};

/// The relaxed physical factorisation and its enhancements. Frigo, Castelletto and Ferronato,
/// "Enhanced relaxed physical factorization preconditioner for coupled poromechanics" (2022).
/// The recipe holds alpha, so a new time step needs a new recipe.
Recipe relaxed_recipe(const PoroelasticRoles& roles, const Relaxation& relaxation,
                      Remedy for_displacement, Remedy for_flux);

}  // namespace unweave

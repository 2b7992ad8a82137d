// The recipes that eliminate the displacement first, with a fixed-stress matrix for its update.
#pragma once

#include "unweave/framework/recipe/recipe.hpp"
#include "unweave/physics/recipes/roles.hpp"

namespace unweave {

/// The diagonal matrix that stands for Q' inv(K) Q.
enum class FixedStress {
  algebraic,  ///< By local solves with K.
  bulk,       ///< The attached matrix "fixed-stress-bulk".
  uniaxial,   ///< The attached matrix "fixed-stress-uniaxial".
};

/// Upper triangular, with S = P + D_K + g B' inv(lumped A) B. In the hybrid form the fluxes are
/// eliminated exactly. Ferronato, Franceschini and Frigo, "On the development of efficient solvers
/// for real-world coupled hydromechanical simulations" (2022), section 3.2.
Recipe implicit_recipe(const PoroelasticRoles& roles, FixedStress stress = FixedStress::algebraic);

/// `implicit_recipe` made quicker, which is what `auto` picks. The fixed stress comes from the
/// diagonal of K, and the cycles are lighter. If part of the body stays undrained over a step, the
/// fixed stress is no longer diagonal, but vanishes on the checkerboards that Q does not see.
/// The condensed form on a Cartesian grid has its faces eliminated before its cells.
Recipe tuned_recipe(const BlockSystem& system, const PoroelasticRoles& roles);

/// For the condensed form: as `implicit_recipe`, with the fixed stress in blocks of `cells`
/// consecutive cells. The shape is that between the displacement and the two pressures, which keep
/// both their factors.
Recipe triangular_recipe(const PoroelasticRoles& roles, int cells = 2);
/// The same with the diagonal shape, for MINRES.
Recipe diagonal_recipe(const PoroelasticRoles& roles, int cells = 2);

}  // namespace unweave

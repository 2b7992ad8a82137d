// The preconditioners of poromechanics, as recipes. They find their fields by role, so
// they work whatever the fields are called and in whatever units.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "unweave/framework/recipe/recipe.hpp"

namespace unweave {

/// The names of the fields that play each part. The mixed form has no face pressure, the condensed
/// form no flux, and the two-field form neither.
struct PoroelasticRoles {
  std::string displacement;
  std::string flux;
  std::string pressure;
  std::string face_pressure;

  /// u, q, p, pi, as far as they are there.
  std::vector<std::string> order() const;
};

/// From the block graph and the kinds of the diagonal blocks. Empty if they fit no form.
std::optional<PoroelasticRoles> find_roles(const BlockSystem& system);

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
/// With `may_reorder`, the condensed form on a Cartesian grid has its faces eliminated before its
/// cells.
Recipe tuned_recipe(const BlockSystem& system, const PoroelasticRoles& roles,
                    bool may_reorder = true);

/// For the condensed form: as `implicit_recipe`, with the fixed stress in blocks of `cells`
/// consecutive cells. The shape is that between the displacement and the two pressures, which keep
/// both their factors. The diagonal one is for MINRES.
Recipe triangular_recipe(const PoroelasticRoles& roles, int cells = 2);
Recipe diagonal_recipe(const PoroelasticRoles& roles, int cells = 2);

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

// The relaxed physical factorisation is
//
//       [ K   0  -Q ]  [ I  0  0   ]  [ I  0     0 ]
//   M = [ 0   I   0 ]  [ 0  I  0   ]  [ 0  A    -B ]      with a = alpha I.
//       [ Q'  0   a ]  [ 0  0  1/a ]  [ 0  g B'  a ]
//
// Eliminating p first in both factors gives the augmented blocks K + Q Q' / alpha and
// A + g B B' / alpha, and is one reduction in the order p, q, u. Eliminating u or q first in its
// factor avoids that block, and is a product of two reductions.

#include "unweave/physics/recipes/relaxed.hpp"

#include <cmath>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/framework/detail/system/diagonal_sign.hpp"
#include "unweave/strategies/composite/composite.hpp"
#include "unweave/strategies/inner/incomplete.hpp"
#include "unweave/strategies/local/local_solves.hpp"
#include "unweave/strategies/reduction/pivots.hpp"

namespace unweave {
namespace {

void require_mixed(const PoroelasticRoles& roles) {
  if (roles.flux.empty() || !roles.face_pressure.empty()) {
    throw RecipeError(
        "the relaxed physical factorisation is for the mixed form, with the fields u, q and p");
  }
}

/// What an update adds to the pressure block for eliminating a field.
Block pressure_update(const BlockSystem& system, const std::string& field,
                      const std::string& pressure, const SchurUpdate& update) {
  const Block& own = system.block(field, field);
  Notes notes;
  const Elimination blocks{.pivot = make_pivot(own.unscaled().matrix()),
                           .lower = system.block(pressure, field),
                           .upper = system.block(field, pressure),
                           .diagonal = true};
  return update.term(blocks, notes).scaled(1 / own.scale());
}

/// One of the two factors.
struct Factor {
  std::string field;
  InnerSolverPtr inner;
  double weight;  // alpha over its bound, or 1 if it is above.
  Remedy remedy;

  bool is(Remedy wanted) const { return weight < 1 && remedy == wanted; }
};

Stage relaxed_pressure(const std::string& pressure, double alpha, double weight) {
  return {.fields = {pressure},
          .pivot = identity_pivot({.alpha = alpha}),
          .inner = jacobi(),
          .schur = diagonal({.weight = weight})};
}

std::vector<Stage> augmented_stages(const Factor& factor, const std::string& pressure,
                                    double alpha) {
  std::vector<Stage> stages = {relaxed_pressure(pressure, alpha, factor.weight),
                               {.fields = {factor.field}, .inner = factor.inner}};
  if (factor.is(Remedy::stationary)) {
    stages[0].fill = {{factor.field, factor.field, Fill::matrix_free}};
    stages[1].inner = stationary({.damping = factor.weight, .inner = factor.inner});
  }
  return stages;
}

}  // namespace

Relaxation relaxation_for(const BlockSystem& system, const PoroelasticRoles& roles, double omega) {
  require_mixed(roles);
  if (!(omega > 1)) throw RecipeError(fmt::format("omega is {}; expected a number above 1", omega));
  const Backend& backend = system.backend();
  const Block stress = pressure_update(system, roles.displacement, roles.pressure, *local_solves());
  const Vector d_k = diagonal_of(stress);
  const Vector d_a = diagonal_of(pressure_update(system, roles.flux, roles.pressure, *lumped()));
  const double total = global_sum(backend, stress.rows(),
                                  [&](Index i) { return std::sqrt(std::abs(d_k[i] * d_a[i])); });
  return {diagonal_sign(stress) * total / static_cast<double>(global_count(backend, stress.rows())),
          max_norm(backend, d_k) / (omega - 1), max_norm(backend, d_a) / (omega - 1)};
}

Recipe relaxed_recipe(const PoroelasticRoles& roles, const Relaxation& relaxation,
                      Remedy for_displacement, Remedy for_flux) {
  require_mixed(roles);
  const double alpha = relaxation.alpha;
  const auto weight = [&](double bound) {
    return std::abs(alpha) < bound ? std::abs(alpha) / bound : 1;
  };
  // Q Q' ties the components together, and the stationary sweeps need a cycle that converges on its
  // own, which one on separate components does not.
  const Factor solid{roles.displacement, amg({.components = AmgComponents::coupled}),
                     weight(relaxation.displacement_bound), for_displacement};
  const Factor fluid{roles.flux, ic({.fill = 10}), weight(relaxation.flux_bound), for_flux};
  const std::string& p = roles.pressure;
  if (solid.weight == 1 && fluid.weight == 1) {
    Recipe recipe{.stages = augmented_stages(fluid, p, alpha)};
    recipe.stages[0].fill = {{solid.field, fluid.field, Fill::dropped},
                             {fluid.field, solid.field, Fill::matrix_free}};
    recipe.stages.push_back({.fields = {solid.field}, .inner = solid.inner});
    return recipe;
  }
  const PivotReplacementPtr reduced = identity_pivot({.alpha = alpha, .keep_updates = true});
  Recipe recipe{.stages = augmented_stages(solid, p, alpha),
                .then = {{.join = Join::product,
                          .between = identity_pivot({.alpha = alpha}),
                          .stages = augmented_stages(fluid, p, alpha)}}};
  if (solid.is(Remedy::factored)) {
    recipe.stages = {{.fields = {solid.field}, .inner = solid.inner, .schur = local_solves()},
                     {.fields = {p}, .pivot = reduced, .inner = jacobi()}};
  }
  if (fluid.is(Remedy::factored)) {
    recipe.then[0].stages = {{.fields = {fluid.field},
                              .inner = jacobi({.diagonal = DiagonalKind::euclidean}),
                              .schur = lumped()},
                             {.fields = {p}, .pivot = reduced, .inner = amg()}};
  }
  return recipe;
}

}  // namespace unweave

// The recipes that eliminate the displacement first, with a fixed-stress matrix for its update.

#include "physics/src/recipes/drainage.hpp"
#include "unweave/physics/recipes/poromechanics.hpp"
#include "unweave/strategies/inner/composite.hpp"
#include "unweave/strategies/inner/incomplete.hpp"
#include "unweave/strategies/local/local_solves.hpp"
#include "unweave/strategies/multigrid/amg.hpp"
#include "unweave/strategies/reduction/schur_updates.hpp"

namespace unweave {
namespace {

/// The flow needs less than the default cycle gives: this one costs half, for about one iteration.
InnerSolverPtr flow_amg() {
  return amg({.sweeps = 1, .coarsening = Coarsening::pmis, .interpolation_entries = 3});
}

Recipe fixed_stress_recipe(const PoroelasticRoles& roles, const SchurUpdatePtr& stress) {
  const bool has_faces = !roles.face_pressure.empty();
  Recipe recipe{.shape = Shape::upper,
                .stages = {{.fields = {roles.displacement}, .inner = amg(), .schur = stress}}};
  if (!roles.flux.empty()) {
    Stage& flux =
        recipe.stages.emplace_back(Stage{.fields = {roles.flux}, .inner = ic(), .schur = lumped()});
    // Static condensation: IC(0) is exact on the cells' dense blocks.
    if (has_faces) flux.schur = exact();
    if (has_faces) flux.shape = Shape::full;
  }
  recipe.stages.push_back(
      {.fields = {roles.pressure}, .inner = has_faces ? ic() : flow_amg(), .schur = diagonal()});
  if (has_faces) {
    // The two pressures are a definite pair, not a saddle point, so only both factors between them
    // approximate their block. Without them MINRES stalls as the step grows, and GMRES slows.
    recipe.stages.back().shape = Shape::full;
    recipe.stages.push_back({.fields = {roles.face_pressure}, .inner = flow_amg()});
  }
  return recipe;
}

}  // namespace

Recipe implicit_recipe(const PoroelasticRoles& roles, FixedStress stress) {
  if (stress == FixedStress::algebraic) return fixed_stress_recipe(roles, local_solves());
  return fixed_stress_recipe(
      roles, attached_update({.name = stress == FixedStress::bulk ? "fixed-stress-bulk"
                                                                  : "fixed-stress-uniaxial"}));
}

Recipe tuned_recipe(const BlockSystem& system, const PoroelasticRoles& roles) {
  // The weights bring the spectrum of the flow's stage in line with that of the displacement's.
  const bool is_undrained = has_undrained_part(system, roles);
  Recipe recipe = fixed_stress_recipe(
      roles, is_undrained ? diagonal({.weight = 4, .terms = DiagonalTerms::like_signed})
                          : diagonal({.weight = 1.4, .terms = DiagonalTerms::own}));
  recipe.stages.front().inner = amg({.coarse_sweeps = 1});
  if (roles.face_pressure.empty() && !roles.flux.empty()) recipe.stages[1].schur = diagonal();
  if (!is_undrained) return recipe;
  if (roles.face_pressure.empty()) {
    // Multigrid sees the drained part, and IC the checkerboards, on which its smoother is slow.
    const std::vector<std::string> fields = {roles.pressure};
    recipe.stages.back().inner =
        nested({{.stages = {{.fields = fields, .inner = ic()}},
                 .then = {{.stages = {{.fields = fields, .inner = flow_amg()}}}}}});
  } else {
    (recipe.stages.end() - 2)->schur = lumped({.norm = DiagonalKind::absolute});
  }
  return recipe;
}

Recipe triangular_recipe(const PoroelasticRoles& roles, int cells) {
  return fixed_stress_recipe(roles, local_solves({.columns = cells}));
}

Recipe diagonal_recipe(const PoroelasticRoles& roles, int cells) {
  Recipe recipe = triangular_recipe(roles, cells);
  recipe.shape = Shape::diagonal;
  for (Stage& stage : recipe.stages) {
    if (stage.fields.front() == roles.flux) stage.shape.reset();
  }
  recipe.krylov.method = KrylovMethod::minres;
  return recipe;
}

}  // namespace unweave

#include "unweave/physics/recipes/fixed_stress.hpp"

#include <algorithm>

#include "physics/src/recipes/drainage.hpp"
#include "physics/src/recipes/tuned.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/strategies/composite/composite.hpp"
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

/// On a cube, the diagonal of Q' inv(diag K) Q is 27 / 16 b^2 V / (lambda + 4 mu). At a Poisson's
/// ratio of 1/4 the fixed stress is 1.0 times that with the uniaxial modulus, and 1.8 times with
/// the bulk modulus. This lies midway.
constexpr double drained_weight = 1.4;

/// On a cube, the one-sided term then has 1.5 times the diagonal of Q' inv(diag K) Q. Iterations
/// change by under 10% from 1 to 2.
constexpr double undrained_weight = 1.5;

/// Lumping the faces' block gives two-point fluxes that are too large by a factor from 1 to 3. The
/// cells' solve is scaled up by the geometric mean, and their fixed stress by the same to make up.
constexpr double two_point_excess = 1.7;
constexpr double faces_first_weight = 2.4;

Recipe light_recipe(const PoroelasticRoles& roles, const SchurUpdatePtr& stress) {
  Recipe recipe = fixed_stress_recipe(roles, stress);
  recipe.stages.front().inner = amg({.coarse_sweeps = 1, .accelerate = true});
  if (roles.face_pressure.empty() && !roles.flux.empty()) recipe.stages[1].schur = diagonal();
  return recipe;
}

Recipe drained_recipe(const PoroelasticRoles& roles) {
  return light_recipe(roles, diagonal({.weight = drained_weight, .terms = DiagonalTerms::own}));
}

/// The inverse of an undrained Schur complement is close to that of the one-sided term, which has
/// its checkerboards, plus that of a diagonal one. The former is nearly singular, and IC(0) is
/// unstable on it.
InnerSolverPtr undrained_inner() {
  return additive({.first = ic({.fill = 20, .drop_tolerance = 3e-3}),
                   .second = m_matrix({.inner = flow_amg()})});
}

Recipe undrained_recipe(const PoroelasticRoles& roles) {
  Recipe recipe = light_recipe(
      roles, diagonal({.weight = undrained_weight, .terms = DiagonalTerms::one_sided}));
  if (roles.face_pressure.empty()) {
    recipe.stages.back().inner = undrained_inner();
  } else {
    (recipe.stages.end() - 2)->schur = lumped({.norm = DiagonalKind::absolute});
  }
  return recipe;
}

/// Whether the field's own block is near enough to a mass matrix for its row sums to stand for it.
bool lumps_well(const BlockSystem& system, const std::string& field) {
  constexpr double least_sum = 0.2;  // Of the row's magnitudes. A skewed cell lowers it.
  const Matrix& a = base_matrix(system.block(field, field));
  const Vector sums = a.kept_row_sums({});
  const Vector sizes = a.kept_row_sums({.of = RowSums::Of::magnitudes});
  const auto is_misfit = [&](Index i) {
    return std::abs(sums[i]) <= least_sum * sizes[i] ? 1.0 : 0.0;
  };
  return global_sum(system.backend(), a.rows(), is_misfit) == 0;
}

/// Whether the field's own block is tridiagonal in some order, with no negative entry. So it is on
/// a Cartesian grid, and IC(0) is then exact, as long as no line is cut between processes.
bool lies_along_lines(const BlockSystem& system, const std::string& field) {
  if (system.backend().processes() > 1) return false;
  const Csr& a = base_matrix(system.block(field, field)).local();
  const auto is_misfit = [&](Index row) {
    const ConstSpan values = a.values_of(row);
    const auto opposes = [&](double value) { return value * values.front() < 0; };
    return values.size() > 3 || std::any_of(values.begin(), values.end(), opposes) ? 1.0 : 0.0;
  };
  return global_sum(system.backend(), a.rows, is_misfit) == 0;
}

/// Multigrid then works on the cells, which are a third as many as the faces.
Recipe faces_first_recipe(const PoroelasticRoles& roles, bool is_undrained) {
  Recipe recipe = light_recipe(
      {.displacement = roles.displacement, .flux = roles.face_pressure, .pressure = roles.pressure},
      diagonal({.weight = faces_first_weight,
                .terms = is_undrained ? DiagonalTerms::one_sided : DiagonalTerms::own}));
  recipe.stages[1].schur = lumped({.norm = DiagonalKind::row_sum});
  if (is_undrained) recipe.stages[1].shape = Shape::full;
  recipe.stages[2].inner = stationary({.sweeps = 1,
                                       .damping = two_point_excess,
                                       .inner = is_undrained ? undrained_inner() : flow_amg()});
  return recipe;
}

}  // namespace

Recipe implicit_recipe(const PoroelasticRoles& roles, FixedStress stress) {
  if (stress == FixedStress::algebraic) return fixed_stress_recipe(roles, local_solves());
  return fixed_stress_recipe(
      roles, attached_update({.name = stress == FixedStress::bulk ? "fixed-stress-bulk"
                                                                  : "fixed-stress-uniaxial"}));
}

Recipe in_order(Recipe recipe, const std::vector<std::string>& order) {
  std::ranges::stable_sort(recipe.stages, {}, [&](const Stage& stage) {
    return std::ranges::find(order, stage.fields.front());
  });
  return recipe;
}

Recipe tuned_in_order(const BlockSystem& system, const PoroelasticRoles& roles,
                      const std::vector<std::string>& order) {
  if (order.empty()) return tuned_recipe(system, roles);
  return in_order(
      has_undrained_part(system, roles) ? undrained_recipe(roles) : drained_recipe(roles), order);
}

Recipe tuned_recipe(const BlockSystem& system, const PoroelasticRoles& roles) {
  const bool is_undrained = has_undrained_part(system, roles);
  const bool is_condensed = roles.flux.empty() && !roles.face_pressure.empty();
  if (is_condensed && (is_undrained ? lumps_well : lies_along_lines)(system, roles.face_pressure))
    return faces_first_recipe(roles, is_undrained);
  return is_undrained ? undrained_recipe(roles) : drained_recipe(roles);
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

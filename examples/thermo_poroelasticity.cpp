// Heats a sealed sample of wet rock. The water expands more than its pores and cannot leave, so the
// pressure rises. Five fields take part, and the recipe is the one that the model offers.

#include "unweave/physics/models/thermo_poroelasticity.hpp"

#include <cmath>
#include <cstdio>

#include "unweave/framework/solver/solver.hpp"
#include "unweave/physics/mesh/grid.hpp"

int main() {
  using namespace unweave;

  // A cube of one metre on rollers, free to swell, whose top is held 10 K warmer.
  ElasticBody rock{.mesh = grid_mesh({6, 6, 6}), .young_modulus = 6e9, .poisson_ratio = 0.25};
  for (int axis = 0; axis < 3; ++axis) {
    rock.supports.push_back(
        {grid_faces(rock.mesh, axis, End::low), {axis == 0, axis == 1, axis == 2}});
  }
  const double warming = 10;
  const Drain heater{grid_faces(rock.mesh, 2, End::high), [&](Point, double) { return warming; }};
  const FluidNetwork pores{.biot_coefficient = 0.8, .storage = 1e-10, .mobility = 1e-15};
  const Heat heat{.conductivity = 2,
                  .capacity = 2e6,
                  .thermal_stress = 1.2e5,
                  .fluid_expansion = 8e-5,
                  .thermostats = {heater}};
  const DiffusiveSolid model = thermo_poroelastic_model(rock, pores, heat);

  // The step never changes, so one set-up serves them all.
  const double week = 7 * 86400;
  const BlockSystem system = model.system(week);
  Solver solver(system, model.recipe());
  Vector x(system.rows(), 0.0);
  const double& pressure = x[system.start_of(system.index_of("p"))];
  const double& temperature = x[system.start_of(system.index_of("T"))];
  for (int step = 0; step < 8; ++step) {
    const Report report = solver.solve(model.right_hand_side(x, step * week, week), x);
    if (!report.converged) return 1;
    std::printf("week %d: the base is %5.2f K warmer, at %.3f MPa (%d iterations)\n", step + 1,
                temperature, pressure / 1e6, report.iterations);
  }

  // In the end the stress is zero and no water has moved, which gives the pressure.
  const double bulk_modulus = 4e9;
  const double b = pores.biot_coefficient;
  const double expected = (heat.fluid_expansion - b * heat.thermal_stress / bulk_modulus) *
                          warming / (pores.storage + b * b / bulk_modulus);
  std::printf("the limit is %.3f MPa\n", expected / 1e6);
  return std::abs(pressure / expected - 1) < 0.01 ? 0 : 1;
}

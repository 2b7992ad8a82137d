#pragma once

#include <functional>

#include "unweave/framework/solver/solver.hpp"
#include "unweave/physics/poromechanics/model.hpp"
#include "unweave/physics/poromechanics/schedule.hpp"

namespace unweave {

struct TimeStep {
  int number = 0;  ///< From 1.
  double length = 0;
  PoroelasticState state;  ///< At its end.
  Report report;
};

struct SimulationOptions {
  Schedule schedule;

  /// Asked for each system, since the best recipe may depend on the step.
  std::function<Recipe(const BlockSystem&)> recipe;

  SolverOptions solver;

  /// Called after each step, converged or not. Returning false ends the simulation.
  std::function<bool(const TimeStep&)> on_step;
};

/// Steps from rest to the end of the schedule, or to the first step that does not converge, and
/// returns the last step taken. One solver serves all steps, so only what depends on their length
/// is rebuilt, and each starts from the solution of the one before.
TimeStep simulate(const PoroelasticModel& model, const SimulationOptions& options);

}  // namespace unweave

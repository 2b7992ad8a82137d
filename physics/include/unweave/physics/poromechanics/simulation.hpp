#pragma once

#include <functional>

#include "unweave/physics/poromechanics/model.hpp"
#include "unweave/physics/poromechanics/schedule.hpp"
#include "unweave/strategies/automatic/choice.hpp"

namespace unweave {

/// One step of a simulation, after its solve.
struct TimeStep {
  int number = 0;  ///< From 1.
  double length = 0;
  PoroelasticState state;  ///< At its end.
  Report report;
};

/// The steps of `simulate`, and how each is solved.
struct SimulationOptions {
  Schedule schedule;

  /// Asked again whenever a preconditioner is built for another step, on which a recipe may depend.
  std::function<Choice(const BlockSystem&)> choose;

  SolverOptions solver = {.recycled_solutions = 10, .allowed_drift = 0.2};

  /// Called after each step, converged or not. Returning false ends the simulation.
  std::function<bool(const TimeStep&)> on_step;
};

/// Steps from rest to the end of the schedule, or to the first step that does not converge, and
/// returns the last step taken. One solver serves all steps, so at most what depends on their
/// length is rebuilt. Without recycled solutions, each starts from the solution of the one before.
TimeStep simulate(const PoroelasticModel& model, const SimulationOptions& options);

}  // namespace unweave

#include "unweave/physics/poromechanics/simulation.hpp"

#include <algorithm>
#include <optional>

#include <fmt/core.h>

#include "framework/src/core/located.hpp"
#include "framework/src/core/parallel.hpp"

namespace unweave {

TimeStep simulate(const PoroelasticModel& model, const SimulationOptions& options) {
  if (!options.choose) throw InputError("the simulation has no recipe");
  const std::vector<double> lengths = step_lengths(options.schedule);
  std::optional<ChoiceSolver> solver;
  double chosen_for = lengths.front();
  Vector solution;
  TimeStep step{.state = model.initial_state()};
  const auto advance = [&](double dt) {
    const ThreadScope threads(options.solver.threads);
    const BlockSystem system = model.system(dt);
    // Choosing reads every block, which costs as much as several iterations.
    if (solver && std::max(dt / chosen_for, chosen_for / dt) < 2) {
      solver->update(system);
    } else if (solver) {
      solver->update(system, options.choose(system));
      chosen_for = dt;
    } else {
      solver.emplace(system, options.choose(system), options.solver);
    }
    // The recycled solutions span the last one, and to offer it too would cost a product.
    if (solution.empty() || options.solver.recycled_solutions > 0)
      solution.assign(system.rows(), 0.0);
    step.length = dt;
    step.report = solver->solve(model.right_hand_side(step.state, dt), solution);
    step.state = model.state_of(solution, step.state.time + dt);
  };
  for (const double dt : lengths) {
    located(fmt::format("step {}", ++step.number), [&] { advance(dt); });
    if ((options.on_step && !options.on_step(step)) || !step.report.converged) break;
  }
  return step;
}

}  // namespace unweave

#include "unweave/physics/poromechanics/simulation.hpp"

#include <optional>

#include <fmt/format.h>

#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/core/parallel.hpp"

namespace unweave {

TimeStep simulate(const PoroelasticModel& model, const SimulationOptions& options) {
  if (!options.choose) throw InputError("the simulation has no recipe");
  const std::vector<double> lengths = step_lengths(options.schedule);
  std::optional<Solver> solver;
  Vector solution;
  TimeStep step{.state = model.initial_state()};
  const auto advance = [&](double dt) {
    const ThreadScope threads(options.solver.threads);
    const BlockSystem system = model.system(dt);
    if (solver) {
      solver->update(system);
    } else {
      const auto choose = [&](const BlockSystem& latest, const SolverOptions& /*options*/) {
        return options.choose(latest);
      };
      solver = Solver::choosing(system, choose, options.solver);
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

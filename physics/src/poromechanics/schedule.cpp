#include "unweave/physics/poromechanics/schedule.hpp"

#include <algorithm>

#include "physics/src/poromechanics/requirements.hpp"

namespace unweave {

std::vector<double> step_lengths(const Schedule& schedule) {
  constexpr std::size_t most_steps = 1'000'000;
  require_positive("the first time step", schedule.first_step);
  require_positive("the end time", schedule.end_time);
  require_value("the growth of the steps", schedule.growth, schedule.growth >= 1, "at least 1");
  if (schedule.longest_step != std::numeric_limits<double>::infinity()) {
    require_positive("the longest time step", schedule.longest_step);
  }
  std::vector<double> lengths;
  double time = 0;
  for (double dt = schedule.first_step; lengths.size() < most_steps; dt *= schedule.growth) {
    dt = std::min(dt, schedule.longest_step);
    // Rounding in the sum must not leave a sliver of a step, nor change the last of equal steps.
    const double excess = (time + dt - schedule.end_time) / dt;
    constexpr double rounding = 1e-6;
    lengths.push_back(excess < rounding ? dt : schedule.end_time - time);
    if (!(excess < -rounding)) return lengths;
    time += dt;
  }
  throw LimitError(fmt::format("steps that start at {} s need more than {} steps to reach {} s",
                               lengths.front(), most_steps, schedule.end_time));
}

}  // namespace unweave

#include "unweave/framework/detail/trial/policy.hpp"

#include <algorithm>
#include <cmath>

namespace unweave {

Price price_of(const Forecast& forecast, bool is_first_proposal, double solves) {
  // Later solves are spared the probe, which is half of the first. With factors they are spared the
  // estimate's own substitution too.
  const double iterating = forecast.work - forecast.setup_work;
  const double work = forecast.work + (solves - 1) * iterating / (forecast.is_certain ? 3 : 2);
  if (forecast.is_certain) return {.work = work};
  const double chance = forecast.is_robust  ? trial_policy.robust_chance
                        : is_first_proposal ? trial_policy.first_chance
                                            : trial_policy.second_chance;
  const double trial = forecast.setup_work + trial_policy.trial_share * iterating;
  return {.work = work + trial * (1 - chance) / chance};
}

double iterations_to(double goal, ConstSpan residuals) {
  const std::size_t half = residuals.size() / 2;
  if (half == 0) return HUGE_VAL;
  if (residuals.back() <= goal) return 0;
  const double gain = std::log(residuals[residuals.size() - 1 - half] / residuals.back());
  return gain > 0 ? static_cast<double>(half) * std::log(residuals.back() / goal) / gain : HUGE_VAL;
}

bool is_in_doubt(const Standing& standing) {
  const auto& [iterations, spent, left] = standing;
  if (left.overruns && iterations >= trial_policy.longest_trial) return true;
  return iterations >= trial_policy.shortest_trial && spent >= trial_policy.negligible_work &&
         left.work >= trial_policy.negligible_work;
}

Price expected_rest(const Standing& standing, Price rival) {
  return {standing.left.overruns, standing.left.work * std::max(1.0, standing.spent / rival.work)};
}

bool yields_to(const Standing& standing, Price rival) {
  const bool is_trial_over = standing.iterations >= trial_policy.longest_trial ||
                             standing.spent >= trial_policy.trial_share * rival.work;
  return is_in_doubt(standing) && is_trial_over && expected_rest(standing, rival) > rival;
}

}  // namespace unweave

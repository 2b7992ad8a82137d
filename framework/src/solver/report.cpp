#include "unweave/framework/solver/report.hpp"

#include <array>

#include "framework/src/solver/attempts.hpp"

namespace unweave {

std::string_view name_of(Reason reason) {
  constexpr std::array<std::string_view, 9> names = {
      "converged",  "max-iterations", "stagnation",   "breakdown",      "indefinite",
      "not-finite", "interrupted",    "inconsistent", "ill-conditioned"};
  return names.at(static_cast<int>(reason));
}

bool is_final(const Report& report) {
  return report.converged || report.reason == Reason::inconsistent ||
         report.reason == Reason::ill_conditioned;
}

void include_attempt(const Report& earlier, Report& later) {
  later.iterations += earlier.iterations;
  later.probe_iterations += earlier.probe_iterations;
  later.history.insert(later.history.begin(), earlier.history.begin(), earlier.history.end() - 1);
  for (std::size_t k = 0; k < later.fields.size(); ++k) {
    const std::vector<double>& before = earlier.fields[k].history;
    std::vector<double>& history = later.fields[k].history;
    history.insert(history.begin(), before.begin(), before.end() - (before.empty() ? 0 : 1));
  }
  later.setup.seconds += earlier.setup.seconds;
  later.solve_seconds += earlier.solve_seconds;
  later.product_seconds += earlier.product_seconds;
  later.preconditioner_seconds += earlier.preconditioner_seconds;
}

}  // namespace unweave

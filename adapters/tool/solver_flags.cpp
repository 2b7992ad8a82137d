#include "adapters/tool/solver_flags.hpp"

#include <fmt/format.h>

namespace unweave {

void SolverFlags::declare(FlagList& flags) {
  const SolverOptions defaults;
  flags.heading("Stopping");
  flags.positive_real("--tol", "X", tolerance,
                      fmt::format("The relative residual to reach [{}]", defaults.tolerance));
  flags.positive_real(
      "--error-tol", "X", error_tolerance,
      "The estimated error to reach in each field; 0 for the residual alone [1000 x tol]", true);
  flags.integer("--max-iterations", max_iterations, {0},
                fmt::format("The most iterations [{}]", defaults.max_iterations));
  flags.flag("--plain-residual", plain_residual,
             "Test the Euclidean residual, which in mixed units may see one field only");
}

SolverOptions SolverFlags::options() const {
  SolverOptions result;
  if (tolerance) result.tolerance = *tolerance;
  result.error_tolerance = error_tolerance;
  if (max_iterations) result.max_iterations = *max_iterations;
  if (plain_residual) result.test = StoppingTest::plain;
  return result;
}

}  // namespace unweave

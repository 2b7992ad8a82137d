#include "adapters/tool/solver_flags.hpp"

#include "adapters/tool/flags.hpp"

namespace unweave {

void SolverFlags::declare(CLI::App& app) {
  app.option_defaults()->group("Stopping");
  add_parsed(app, "--tol", "X", options_.tolerance,
             fmt::format("The relative residual to reach [{}]", options_.tolerance),
             positive_number);
  add_parsed(app, "--error-tol", "X", options_.error_tolerance,
             "The estimated error to reach in each field; 0 for the residual alone [1000 x tol]",
             positive_or_zero);
  add_parsed(app, "--max-iterations", "N", options_.max_iterations,
             fmt::format("The most iterations [{}]", options_.max_iterations), whole_number(0));
  app.add_flag_callback(
      "--plain-residual", [this] { options_.test = StoppingTest::plain; },
      "Test the Euclidean residual, which in mixed units may see one field only");
}

}  // namespace unweave

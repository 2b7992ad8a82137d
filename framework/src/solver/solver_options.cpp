#include "framework/src/solver/solver_options.hpp"

#include <cmath>

#include <fmt/core.h>

#include "unweave/framework/core/error.hpp"

namespace unweave {
namespace {

constexpr int most_threads = 1024;
constexpr int most_recycled_solutions = 100;

}  // namespace

void SolverOptions::declare(OptionList& list) {
  list.real("tolerance", tolerance, {positive.least, 1},
            "The residual to reach, relative to the right-hand side.");
  list.integer("max_iterations", max_iterations, {0}, "The most iterations of one solve.");
  list.choice("test", test, {"equilibrated", "plain"}, "The norm of the residual.");
  list.integer("threads", threads, {0, most_threads}, "0 for the caller's OpenMP setting.");
  list.flag("field_history", field_history, "Whether to record each field's residual as it falls.");
  list.integer("recycled_solutions", recycled_solutions, {0, most_recycled_solutions},
               "The earlier solutions from which a starting guess is combined.");
  list.real("allowed_drift", allowed_drift, {0},
            "Above 0, updates keep the preconditioner until solves slow down by this share.");
}

void validate(const SolverOptions& options) {
  if (!(options.tolerance > 0 && options.tolerance < 1)) {
    throw InputError(
        fmt::format("tolerance is {}; expected a number between 0 and 1", options.tolerance));
  }
  if (options.max_iterations < 0) {
    throw InputError(
        fmt::format("max_iterations is {}; expected at least 0", options.max_iterations));
  }
  if (options.threads < 0 || options.threads > most_threads) {
    throw InputError(fmt::format("threads is {}; expected 0 to {}", options.threads, most_threads));
  }
  if (options.recycled_solutions < 0 || options.recycled_solutions > most_recycled_solutions) {
    throw InputError(fmt::format("recycled_solutions is {}; expected 0 to {}",
                                 options.recycled_solutions, most_recycled_solutions));
  }
  if (!(options.allowed_drift >= 0 && std::isfinite(options.allowed_drift))) {
    throw InputError(fmt::format("allowed_drift is {}; expected a finite number, at least 0",
                                 options.allowed_drift));
  }
}

}  // namespace unweave

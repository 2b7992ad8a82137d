#include "unweave/framework/detail/solver/solver_options.hpp"

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/memory_limit.hpp"
#include "unweave/framework/detail/options/option_tables.hpp"

namespace unweave {

void SolverOptions::declare(OptionList& list) {
  list.real("tolerance", tolerance, {positive.least, 0.99},
            "The residual to reach, relative to the right-hand side.");
  list.real(
      "error_tolerance", error_tolerance, {0},
      "The estimated error to reach in each field; 0 to stop on the residual alone. If unset, "
      "1,000 times the tolerance, or 0 with the plain test.");
  list.integer("entry_digits", entry_digits, {0, 17},
               "The significant digits to which A and b were rounded; 0 if they are exact.");
  list.integer("max_iterations", max_iterations, {0}, "The most iterations of one solve.");
  list.real("most_work", most_work, {0},
            "Above 0, a solve that is expected to take the work of more products with the system "
            "ends as too slow.");
  list.choice("test", test, {"equilibrated", "plain"}, "The norm of the residual.");
  list.integer("threads", threads, {0, 1024}, "0 for the caller's OpenMP setting.");
  list.flag("field_history", field_history, "Whether to record each field's residual as it falls.");
  list.integer(
      "recycled_solutions", recycled_solutions, {0, 100},
      "The earlier solutions from which a starting guess is combined. If unset, a few for as "
      "long as they save work.");
  list.real("allowed_drift", allowed_drift, {0},
            "Updates keep the preconditioner until solves slow down by this share; 0 never keeps "
            "it. If unset, they keep it while that costs less than a new one.");
  list.integer("expected_solves", expected_solves, {1},
               "The solves to come with each matrix, if that is known.");
  list.flag("allow_direct", allow_direct,
            "Whether auto may factorise more than a coarse grid or a subdomain.");
  list.real("memory_budget", memory_budget, {0},
            "The gigabytes that auto may give to factors; 0 for what is available.");
  list.integer("small_rows", small_rows, {0},
               "Up to this many rows, the automatic recipe factorises its pivots without weighing "
               "the cost.");
  list.flag("discover", discover,
            "Whether to look for components and null vectors for a recipe that is spelt out.");
}

double error_tolerance_of(const SolverOptions& options) {
  // With a good preconditioner, the error of a well-posed problem is up to some hundred residuals.
  constexpr double errors_per_residual = 1000;
  return options.error_tolerance.value_or(
      options.test == StoppingTest::plain ? 0 : errors_per_residual * options.tolerance);
}

double memory_budget_of(const SolverOptions& options) {
  return options.memory_budget > 0 ? 1e9 * options.memory_budget : available_memory();
}

SolverOptions with_options(SolverOptions options, const Setting& table) {
  try {
    OptionTables::read(table, Registry(), [&](OptionList& list) { options.declare(list); });
  } catch (const RecipeError& error) {
    throw InputError(error.what());
  }
  return options;
}

void validate(SolverOptions options) {
  try {
    OptionTables::write([&](OptionList& list) { options.declare(list); });
  } catch (const RecipeError& error) {
    throw InputError(error.what());
  }
}

}  // namespace unweave

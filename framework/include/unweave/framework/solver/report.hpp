#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "unweave/framework/krylov/krylov_options.hpp"
#include "unweave/framework/reduction/setup_report.hpp"

namespace unweave {

/// Why a solve ended.
enum class Reason {
  converged,        ///< The recomputed residual and the estimated error meet their tolerances.
  max_iterations,   ///< The iterations ran out first.
  stagnation,       ///< The recomputed residual stopped falling.
  breakdown,        ///< The Krylov method divided by zero, and a restart did not help.
  indefinite,       ///< CG or MINRES met an operator that is not positive definite.
  not_finite,       ///< An operator returned NaN or infinity.
  interrupted,      ///< The monitor asked to stop.
  inconsistent,     ///< No x fits b, as the system is singular. x is the least-squares solution.
  ill_conditioned,  ///< The residual is down to rounding, and the estimated error is too large.
  too_slow,  ///< Another candidate was expected to cost less. It ends a solve only by `most_work`.
};

/// Its name in reports.
std::string_view name_of(Reason reason);

/// One field's share of a Report.
struct FieldReport {
  std::string name;
  Offset size = 0;
  double residual = 0;          ///< This field's part of `Report::residual`; the squares add up.
  std::vector<double> history;  ///< Its part of `Report::history`, if the options ask for it.
  double estimated_error = 0;   ///< Of |x - exact| / |exact|, over this field's unknowns.

  /// False for a field that cannot be told from zero. Its `estimated_error` is then relative to the
  /// whole solution, in equilibrated unknowns.
  bool error_is_relative = true;
};

/// One recipe's turn at a solve.
struct Attempt {
  enum class Outcome {
    finished,     ///< The solve ended with it, for the report's reason.
    not_built,    ///< Its set-up failed.
    too_slow,     ///< Another way was expected to cost less than it had left.
    failed,       ///< It ended for `reason`, and another took over.
    over_budget,  ///< It was passed over, as its factors would not fit.
  };

  int recipe = 0;  ///< 0 for the choice's own, and k for its k-th fallback.
  Outcome outcome = Outcome::finished;
  Reason reason = Reason::converged;  ///< Of one that iterated.
  bool lagged = false;
  int iterations = 0;
  double residual = 1;

  /// In products with the system: what it spent on iterations, what it was expected to have left,
  /// and the price of the candidate that this was weighed against. Each is 0 if unknown.
  double work = 0;
  double expected_work = 0;
  double direct_work = 0;

  double bytes = 0;     ///< The forecast of one that was over the budget.
  std::string message;  ///< Why it was not built.
  std::string name;     ///< The recipe in words.
};

/// Its name in reports.
std::string_view name_of(Attempt::Outcome outcome);

/// How a solve ended, and what it cost. Not converging is no exception, so read `converged`.
struct [[nodiscard]] Report {
  bool converged = false;
  Reason reason = Reason::max_iterations;
  KrylovMethod method = KrylovMethod::gmres;  ///< The one used, so never `automatic`.
  int iterations = 0;

  /// The recomputed residual of the returned solution, relative to the right-hand side, in the
  /// norm of the stopping test.
  double residual = 0;
  std::vector<FieldReport> fields;

  /// The method's own estimate of `residual`, at the start and after each iteration.
  std::vector<double> history;

  /// The latest set-up or update.
  SetupReport setup;

  /// Whether it ended with the preconditioner of an earlier system; see `allowed_drift`.
  bool lagged = false;

  double solve_seconds = 0;
  double product_seconds = 0;         ///< The part of the solve spent in products with the system.
  double preconditioner_seconds = 0;  ///< The part spent in the preconditioner.
  std::vector<double> stage_seconds;  ///< The part spent in each of `setup.stages`.

  double estimated_error = 0;  ///< The largest of the fields'.

  /// The independent vectors that the system is known to annihilate, declared or found. The
  /// solution is orthogonal to them.
  int null_vectors = 0;

  /// For an inconsistent system, the part of `residual` that no solution can remove.
  double misfit = 0;

  /// Iterations on other right-hand sides, which test the preconditioner and look for null vectors.
  /// They are part of the times, but not of `iterations`.
  int probe_iterations = 0;

  /// In their order, from the latest set-up on. The counts and times above cover them all.
  std::vector<Attempt> attempts;
};

}  // namespace unweave

#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "unweave/framework/reduction/preconditioner.hpp"
#include "unweave/framework/solver/report.hpp"

namespace unweave {

/// The norm in which the residual is measured.
enum class StoppingTest {
  equilibrated,  ///< Weighted so that it does not depend on the units of any field.
  plain,         ///< The Euclidean norm, which in mixed units may see one field only.
};

struct SolverOptions {
  double tolerance = 1e-8;  ///< On the residual, relative to the right-hand side.
  int max_iterations = 1000;
  StoppingTest test = StoppingTest::equilibrated;
  int threads = 0;  ///< 0 for the caller's OpenMP setting, which is never changed.

  /// Fills `FieldReport::history`, for three more passes over a vector in each iteration.
  bool field_history = false;

  /// For sequences: a solve may start from the best combination of this many earlier solutions.
  /// Each takes the memory of two vectors.
  int recycled_solutions = 0;

  /// For sequences: above 0, `update(system)` keeps the preconditioner of an earlier system until
  /// a solve takes this share more iterations for each digit than a current one did.
  double allowed_drift = 0;

  /// Called after each iteration with the estimated residual. Returning false ends the solve.
  std::function<bool(int iteration, double residual)> monitor;

  /// A solve goes on until each field's estimated relative error is within this. Unset, it is 1,000
  /// times `tolerance`, or 0 with the plain test. At 0, the residual alone decides.
  std::optional<double> error_tolerance;

  /// All but the monitor.
  void declare(OptionList& list);
};

/// A Krylov method with a block reduction for its preconditioner.
class Solver {
 public:
  Solver(const BlockSystem& system, const Recipe& recipe, SolverOptions options = {});
  Solver(Solver&& other) noexcept;
  Solver& operator=(Solver&& other) noexcept;
  ~Solver();

  /// Moves to another system with the same fields, and perhaps to another recipe. It rebuilds only
  /// what depends on a change, and with a recipe it never lags. If it throws, the solver is as it
  /// was.
  void update(const BlockSystem& system);
  void update(const BlockSystem& system, const Recipe& recipe);

  /// Takes effect from the next call, without a new set-up.
  void set_options(SolverOptions options);

  /// Solves A x = b from the guess in x, from zero or from the recycled solutions, whichever has
  /// the smallest residual. Both vectors are in the system's row order. If the solve fails, x is
  /// the best iterate checked. A lagged preconditioner that fails is rebuilt on the way, which may
  /// throw.
  Report solve(ConstSpan b, Span x);

  /// It lasts until the next update, or the next solve if it lags.
  const Preconditioner& preconditioner() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace unweave

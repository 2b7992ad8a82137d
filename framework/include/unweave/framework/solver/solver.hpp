#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "unweave/framework/reduction/preconditioner.hpp"
#include "unweave/framework/solver/choice.hpp"
#include "unweave/framework/solver/report.hpp"

namespace unweave {

/// The norm in which the residual is measured.
enum class StoppingTest {
  equilibrated,  ///< Weighted so that it does not depend on the units of any field.
  plain,         ///< The Euclidean norm, which in mixed units may see one field only.
};

/// When a solve stops, and what it may use. These are no part of a recipe.
struct SolverOptions {
  double tolerance = 1e-8;  ///< On the residual, relative to the right-hand side.
  int max_iterations = 1000;
  StoppingTest test = StoppingTest::equilibrated;
  int threads = 0;  ///< 0 for the caller's OpenMP setting, which is never changed.

  /// Fills `FieldReport::history`, for three more passes over a vector in each iteration.
  bool field_history = false;

  /// For sequences: a solve may start from the best combination of this many earlier solutions.
  /// Each takes the memory of two vectors. Unset, a few are kept for as long as they save work.
  std::optional<int> recycled_solutions;

  /// For sequences: `update(system)` keeps the preconditioner of an earlier system until a solve
  /// takes this share more iterations for each digit than a current one did. At 0 it never does.
  /// Unset, it does for as long as that costs less than a new one would.
  std::optional<double> allowed_drift;

  /// Called after each iteration with the estimated residual. Returning false ends the solve.
  std::function<bool(int iteration, double residual)> monitor;

  /// A solve goes on until each field's estimated relative error is within this. Unset, it is 1,000
  /// times `tolerance`, or 0 with the plain test. At 0, the residual alone decides.
  std::optional<double> error_tolerance;

  /// Whether the automatic recipe may factorise more than a coarse grid or a subdomain.
  bool allow_direct = true;

  /// The gigabytes that it may plan to give to factors. At 0, what is available.
  double memory_budget = 0;

  /// Whether a recipe that is spelt out gets the components and null vectors that the blocks show.
  bool discover = true;

  /// Up to this many rows, the automatic recipe factorises its pivots without weighing the cost.
  int small_rows = 10'000;

  /// The significant decimal digits to which the entries of A and b were rounded, as by a text
  /// file, or 0 if they are exact. What that rounding does to the solution is part of the estimated
  /// error.
  int entry_digits = 0;

  /// The solves that are to come with each matrix, if that is known. The automatic recipe then
  /// need not find out that a dearer set-up pays.
  int expected_solves = 1;

  /// Above 0, a solve ends as too slow once it is expected to iterate for longer than this many
  /// products with the system would take.
  double most_work = 0;

  /// All but the monitor.
  void declare(OptionList& list);
};

/// Makes the choice for a system.
using Chooser = std::function<Choice(const BlockSystem&, const SolverOptions&)>;

/// The result of a solve that was given no vector to fill.
struct [[nodiscard]] Solution {
  Vector x;
  Report report;
};

/// A Krylov method with a block reduction for its preconditioner. If a recipe cannot be built or is
/// too slow, it moves to a fallback of its choice, and goes on from its best iterate.
class Solver {
 public:
  Solver(const BlockSystem& system, const Recipe& recipe, SolverOptions options = {});

  /// The chooser is asked again whenever an update builds a preconditioner for other equations, so
  /// no number in the recipe goes stale. Among its candidates, and those that have served before,
  /// the solver takes the cheapest: as measured on earlier systems, or else as forecast.
  static Solver choosing(const BlockSystem& system, Chooser chooser, SolverOptions options = {});

  Solver(Solver&& other) noexcept;
  Solver& operator=(Solver&& other) noexcept;
  ~Solver();

  /// Moves to another system with the same fields, and perhaps to another recipe. It rebuilds only
  /// what depends on a change, and with a recipe it never lags. If it throws, the solver is as it
  /// was.
  void update(const BlockSystem& system);
  void update(const BlockSystem& system, const Recipe& recipe);

  /// The same with another chooser. If that changes the recipe, it starts again from there.
  void update_choosing(const BlockSystem& system, Chooser chooser);

  /// Takes effect from the next call, without a new set-up.
  void set_options(SolverOptions options);
  const SolverOptions& options() const;

  /// Solves A x = b from the guess in x, from zero or from the recycled solutions, whichever has
  /// the smallest residual. Both vectors are in the system's row order. If the solve fails, x is
  /// the best iterate checked. A lagged preconditioner that fails is rebuilt on the way, which may
  /// throw.
  Report solve(ConstSpan b, Span x);

  /// The same without a guess.
  Solution solve(ConstSpan b);

  /// Solves for several right-hand sides, a panel at a time, with the recipe that is cheapest for
  /// so many. Each array holds one column after the other.
  [[nodiscard]] std::vector<Report> solve_columns(ConstSpan b, Span x);

  /// Solves A' x = b as `solve` does, with the transpose of the preconditioner. Throws an
  /// InputError if a matrix-free block has no transpose.
  Report solve_transposed(ConstSpan b, Span x);

  /// One application of the preconditioner, or of its transpose, on the solver's threads. r and z
  /// may be one array.
  void apply(ConstSpan r, Span z);
  void apply_transposed(ConstSpan r, Span z);

  /// These two last until the next update or solve.
  const Preconditioner& preconditioner() const;
  const Choice& choice() const;

 private:
  struct State;
  explicit Solver(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace unweave

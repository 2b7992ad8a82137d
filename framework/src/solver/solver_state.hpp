// What a Solver holds. solver_updates.cpp brings it to a new system, and solver_solves.cpp and
// solver_columns.cpp solve with it.
#pragma once

#include <exception>
#include <memory>
#include <optional>

#include "framework/src/solver/candidates.hpp"
#include "framework/src/solver/drift.hpp"
#include "framework/src/solver/earlier_solutions.hpp"
#include "framework/src/solver/matrix_sample.hpp"
#include "framework/src/solver/verified_solve.hpp"
#include "unweave/framework/detail/core/non_stop_arithmetic.hpp"
#include "unweave/framework/detail/core/page_cache.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/detail/core/stopwatch.hpp"
#include "unweave/framework/solver/solver.hpp"

namespace unweave {

struct Solver::State {
  /// Returns the error, if the candidate cannot be built.
  std::exception_ptr try_to_build(const BlockSystem& system, Candidates& with, int k);

  /// Builds the next candidate of `with` that can be built, and returns nothing. Otherwise it
  /// returns the first error, which is null if none was left.
  std::optional<std::exception_ptr> build_next(const BlockSystem& system, Candidates& with);

  /// Before a solve: moves to a dearer set-up if the solves that are to come will repay it. Returns
  /// whether it did.
  bool price_the_run(int announced_solves);

  /// Goes on with other candidates. Throws if none of them can be built.
  void start_with(const BlockSystem& system, Candidates next);

  /// With a preconditioner that is current.
  void rebuild(const BlockSystem& system, const Candidates& with, int k, bool keeps_recipe);

  /// With the recipe in use or, if that cannot be built for this system, with the first that can.
  void refresh(const BlockSystem& system);

  /// With a new choice, by default the chooser's, and with what the sequence has measured. The
  /// system must not be that of `prepared` itself, which is replaced.
  void renew(const BlockSystem& system, std::optional<Choice> choice = std::nullopt);

  /// With the preconditioner in use, if that fits and is expected to pay.
  bool lag(const BlockSystem& system);

  void adopt(std::unique_ptr<PreparedSystem> next, bool keeps_recipe);

  /// The chooser's new choice, with what was discovered before.
  Choice reconsider(const BlockSystem& system, const Chooser& with) const;

  void update(const BlockSystem& given, const Chooser* new_chooser);

  /// Moves x to the best of the starting guesses, and returns the norm of its residual r.
  /// `unaided` gets what that would be without the earlier solutions, which it may be told to leave
  /// out.
  double start(ConstSpan b, Vector& x, Vector& r, bool recycles, double& unaided);

  /// One solve in field order, with the preconditioner as it is, after `done` iterations of others.
  Report attempt(ConstSpan b, Vector& x, int done, Start from);

  /// After an attempt that failed, prepares the next. Returns false if nothing is left to try.
  bool move_on(const Report& last);

  /// The whole solve, in the system's row order. It is the first of `announced_solves`, unless it
  /// only goes on from the guess that a panel has made, as `in_panel` reports.
  Report solve(ConstSpan b, Span x, int announced_solves, const Report* in_panel = nullptr);

  std::vector<Report> solve_columns(ConstSpan b, Span x, int count);
  Report solve_transposed(ConstSpan b, Span x);

  /// For a caller who applies it, and so would not notice that it has drifted.
  const Preconditioner& current_preconditioner();

  /// The state of solves with A', which starts from the preconditioner and the recipe in use.
  State& transposed();

  /// r, or a copy of it if it is z too.
  ConstSpan operand(ConstSpan r, ConstSpan z);

  /// Runs a call of the user's, on the solver's threads.
  template <class Work>
  decltype(auto) run(const Work& work) {
    const NonStopArithmetic untrapped;
    const ThreadScope threads(options.threads);
    const PageCache::Scope scope(PageCache::current() != nullptr ? PageCache::current() : &pages);
    return work();
  }

  /// Runs a solve, and gives back the pages that the set-up before it has left.
  template <class Work>
  auto run_solve(const Work& work) {
    auto reported = run(work);
    pages.clear();
    return reported;
  }

  /// Runs a set-up or an update and times it.
  template <class Work>
  void set_up(const Work& work) {
    const Stopwatch watch;
    run(work);
    setup_seconds = watch.seconds();
  }

  PageCache pages;  // Unless the caller has one in scope.
  SolverOptions options;
  Chooser chooser;  // Empty for a recipe that is spelt out.
  std::optional<Candidates> candidates;
  std::unique_ptr<PreparedSystem> prepared;
  std::unique_ptr<State> adjoint;  // Null until `transposed` is asked for.
  EarlierSolutions earlier;
  EarlierSolutions earlier_adjoints;  // While there is no adjoint.
  Drift drift;
  std::optional<MatrixSample> sample;  // Of the preconditioner's own matrix, once it may lag.
  std::shared_ptr<const detail::Memo> history = std::make_shared<detail::Memo>();
  double setup_seconds = 0;
  bool has_failed = false;    // In the latest solve,
  bool has_given_up = false;  // and whether that was for `most_work`.
  Vector copy_of_residual;    // For an application in place.
};

}  // namespace unweave

// When to keep the preconditioner of an earlier system. Solves with a current preconditioner set
// the pace: iterations for each digit of the residual. What a lagged one takes beyond that pace is
// its excess.
//
// By default it is kept until the excess on one matrix is above the mean cost of a matrix since the
// set-up, that included: from there on, the mean would only rise. With `allowed_drift`, it is kept
// until the excess is above that share of a solve.
//
// Where lagging has cost more than a set-up, it is not tried again on a matrix that is as far from
// the preconditioner's own. Only counts decide, never timings, so a sequence can be repeated
// exactly.
#pragma once

#include <cmath>
#include <optional>

#include "unweave/framework/solver/solver.hpp"

namespace unweave {

class Drift {
 public:
  using Allowance = std::optional<double>;

  /// A new preconditioner, with the work of building it and of one iteration.
  void note_rebuild(double setup_work, double iteration_work);

  /// Whether an update might keep it, and whether it should for a matrix that differs from its own
  /// by this share.
  bool may_keep(Allowance allowance) const;
  bool tolerates(double change) const { return change < farthest_; }

  /// How far one recipe can lag says nothing of another.
  void note_other_recipe() { farthest_ = Drift().farthest_; }

  void note_lag(double change);
  void note_solve(const Report& report, Allowance allowance);

  /// Before a solve with a preconditioner that lags by default: whether so many solves with this
  /// matrix would repay a current one, or the limit on iterations leaves no room to try it.
  bool is_due(int solves, const SolverOptions& options) const;

  /// The share of that limit which it may use up, so that a current one still has enough.
  static int iterations_allowed(const SolverOptions& options) { return options.max_iterations / 3; }

  /// The iterations after which a solve should stop waiting for a lagged preconditioner.
  double patience(double allowance, double residual, double tolerance) const;

  /// The work of a set-up, and of a verified solve with its result.
  double work_of_starting_afresh(double tolerance) const;

  /// The mean work for each matrix of keeping the preconditioner fit: its set-up, and the excess.
  double upkeep() const { return iteration_work_ * (setup_ + excess_) / matrices_; }

 private:
  double predicted(double from, double to) const;

  double iterations_ = 0;  // Sums over solves, in which each counts twice the one before.
  double digits_ = 0;
  double farthest_ = HUGE_VAL;

  // In iterations, since the set-up.
  double iteration_work_ = 0;
  double setup_ = 0;
  double spent_ = 0;
  double excess_ = 0;
  int matrices_ = 1;
  bool has_drifted_ = false;

  // Of the present matrix.
  double change_ = 0;
  double own_excess_ = 0;
  int solves_ = 0;
};

}  // namespace unweave

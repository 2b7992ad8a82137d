// When to give up the preconditioner of an earlier system. Solves with a current preconditioner set
// the pace: iterations for each digit of the residual. A lagged one has drifted once a solve takes
// more than (1 + allowance) times the iterations that this pace predicts for its digits.
//
// A factorisation of the whole system is kept without being asked, since it costs as much as dozens
// of solves. It has drifted once a solve costs more than the mean since it was made, its own cost
// included: from there on, that mean would only rise.
//
// Only counts decide, never timings, so a sequence can be repeated exactly.
#pragma once

#include "unweave/framework/solver/report.hpp"

namespace unweave {

class Drift {
 public:
  /// Whether an update to a changed system should keep the preconditioner.
  bool may_keep(double allowance) const {
    // A caller who only applies the preconditioner would never let on that it has drifted.
    return (allowance > 0 || (factorisation_ > 0 && has_solved_)) && digits_ > 0 && !has_drifted_ &&
           rest_ == 0;
  }

  void note_lag() { has_solved_ = false; }

  /// The iterations after which a solve should stop waiting for a lagged preconditioner.
  double patience(double allowance, double residual, double tolerance) const;

  void note_rebuild();

  /// `work` is what the solve took, and `factorisation` what a new preconditioner would if it is a
  /// factorisation of the whole system, or else 0.
  void note_solve(const Report& report, double allowance, double work, double factorisation);

 private:
  double predicted(double from, double to) const;

  double iterations_ = 0;  // Sums over solves, in which each counts twice the one before.
  double digits_ = 0;
  bool has_drifted_ = false;

  double factorisation_ = 0;  // Or 0 if it is too cheap to be worth keeping.
  double spent_ = 0;          // Since the last rebuild, and including it.
  int solves_ = 0;
  bool has_solved_ = false;  // Since the last update.

  // Where even one step is too far to lag, trying costs iterations every time. So the updates that
  // rebuild before the next try double with each such failure.
  bool has_served_ = false;
  int pause_ = 0;
  int rest_ = 0;
};

}  // namespace unweave

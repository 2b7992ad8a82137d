// When to give up the preconditioner of an earlier system. Solves with a current preconditioner set
// the pace: iterations for each digit of the residual. A lagged one has drifted once a solve takes
// more than (1 + allowance) times the iterations that this pace predicts for its digits.
//
// Only counts decide, never timings, so a sequence can be repeated exactly.
#pragma once

#include "unweave/framework/solver/report.hpp"

namespace unweave {

class Drift {
 public:
  /// Whether an update to a changed system should keep the preconditioner.
  bool may_keep(double allowance) const {
    return allowance > 0 && digits_ > 0 && !has_drifted_ && rest_ == 0;
  }

  /// The iterations after which a solve should stop waiting for a lagged preconditioner.
  double patience(double allowance, double residual, double tolerance) const;

  void note_rebuild();
  void note_solve(const Report& report, double allowance);

 private:
  double predicted(double from, double to) const;

  double iterations_ = 0;  // Sums over solves, in which each counts twice the one before.
  double digits_ = 0;
  bool has_drifted_ = false;

  // Where even one step is too far to lag, trying costs iterations every time. So the updates that
  // rebuild before the next try double with each such failure.
  bool has_served_ = false;
  int pause_ = 0;
  int rest_ = 0;
};

}  // namespace unweave

#pragma once

#include <algorithm>
#include <vector>

#include "unweave/framework/detail/trial/policy.hpp"
#include "unweave/framework/detail/work/work.hpp"
#include "unweave/framework/reduction/preconditioner.hpp"

namespace unweave {

/// Counts the work of one recipe's turn at a solve, and estimates what it has left.
///
/// Until the residual meets its goal, that follows from the rate of convergence. The probe and the
/// reduction of the error have no rate. Each is expected to take less than the solve did and, once
/// it has taken more, to go on for as long again. So a recipe that has met the tolerance is left
/// only after one of them has cost about as much as the rival will.
class Pace {
 public:
  Pace(const BlockSystem& system, const Preconditioner& preconditioner, bool needs_probe);

  /// After an iteration towards `goal`, with at most `iterations_left` more.
  void count_iteration(double residual, double goal, int iterations_left);
  void count_probe_iteration();

  const Standing& standing() const { return standing_; }

  /// The work of one product with the system.
  double product_work() const { return std::max(size_.rows, size_.entries); }

  /// That of one iteration, but for orthogonalising.
  double iteration_work() const { return iteration_work_; }

 private:
  /// Of iterations that orthogonalise against so many vectors, if a restart allows that.
  double work_of(double iterations, double basis) const;

  void count_verification(double& so_far, double work, bool overruns);

  MatrixSize size_;
  double iteration_work_;
  double restart_;
  bool needs_probe_;
  bool has_met_goal_ = false;
  std::vector<double> residuals_;  // Until the goal is met.
  int further_iterations_ = 0;     // After that.
  double solve_work_ = 0;
  double probe_work_ = 0;
  double reduction_work_ = 0;
  Standing standing_;
};

}  // namespace unweave

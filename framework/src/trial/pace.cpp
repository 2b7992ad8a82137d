#include "unweave/framework/detail/trial/pace.hpp"

namespace unweave {

Pace::Pace(const BlockSystem& system, const Preconditioner& preconditioner, bool needs_probe)
    : size_(size_of(system)),
      iteration_work_((preconditioner.linearity() == Linearity::none ? inner_iterations : 1) *
                      (krylov_work(size_) + preconditioner.setup().work * product_work())),
      restart_(preconditioner.plan().recipe().krylov.restart),
      needs_probe_(needs_probe) {}

double Pace::work_of(double iterations, double basis) const {
  return iterations * (iteration_work_ + size_.rows * std::min(basis, restart_ / 2));
}

void Pace::count_iteration(double residual, double goal, int iterations_left) {
  if (has_met_goal_) {
    ++further_iterations_;
    return count_verification(reduction_work_, work_of(1, further_iterations_),
                              further_iterations_ > iterations_left);
  }
  has_met_goal_ = residual <= goal;
  residuals_.push_back(residual);
  const auto done = static_cast<double>(residuals_.size());
  const double needed = has_met_goal_ ? 0 : iterations_to(goal, residuals_);
  const double probe =
      needs_probe_ && !has_met_goal_ ? trial_policy.verification_share * (done + needed) : 0;
  ++standing_.iterations;
  standing_.spent += work_of(1, done);
  solve_work_ += work_of(1, done);
  standing_.left = {(1 + trial_policy.verification_share) * needed > iterations_left,
                    work_of(needed + probe, done + needed / 2)};
}

void Pace::count_probe_iteration() { count_verification(probe_work_, iteration_work_, false); }

void Pace::count_verification(double& so_far, double work, bool overruns) {
  ++standing_.iterations;
  standing_.spent += work;
  so_far += work;
  standing_.left = {overruns, so_far > solve_work_ ? so_far : 0};
}

}  // namespace unweave

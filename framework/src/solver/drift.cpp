#include "framework/src/solver/drift.hpp"

#include <algorithm>

#include "unweave/framework/detail/trial/policy.hpp"

namespace unweave {
namespace {

/// Those beyond rounding are luck, and say nothing about the pace.
double digits_between(double from, double to) {
  return std::max(0.0, std::log10(from / std::max(to, 1e-16)));
}

}  // namespace

double Drift::predicted(double from, double to) const {
  return iterations_ / digits_ * digits_between(from, to);
}

void Drift::note_rebuild(double setup_work, double iteration_work) {
  iteration_work_ = iteration_work;
  setup_ = setup_work / iteration_work;
  spent_ = excess_ = change_ = own_excess_ = solves_ = 0;
  matrices_ = 1;
  has_drifted_ = false;
  // A run may calm down, so a failure is slowly forgotten.
  farthest_ *= 1.03;
}

bool Drift::may_keep(Allowance allowance) const {
  if (digits_ == 0 || has_drifted_) return false;
  if (allowance) return *allowance > 0;
  // A caller who only applies the preconditioner would never let on that it has drifted.
  return solves_ > 0 && setup_ >= trial_policy.least_lagged_setup &&
         setup_ * iteration_work_ >= trial_policy.negligible_work &&
         spent_ < trial_policy.longest_lag * setup_;
}

void Drift::note_lag(double change) {
  change_ = change;
  own_excess_ = solves_ = 0;
  ++matrices_;
}

void Drift::note_solve(const Report& report, Allowance allowance) {
  ++solves_;
  const double work = report.iterations + report.probe_iterations;
  spent_ += work;
  if (report.converged && report.iterations == 0) return;
  if (!report.lagged) {
    if (!report.converged) return;
    iterations_ = iterations_ / 2 + report.iterations;
    digits_ = digits_ / 2 + digits_between(report.history.front(), report.residual);
    return;
  }
  const double expected = predicted(report.history.front(), report.residual);
  // Counts are whole, so one more proves nothing. The probe slows down as the solve does.
  const double surplus = std::max(0.0, report.iterations - expected - 1);
  const double excess = surplus > 0 ? surplus / report.iterations * work : 0;
  own_excess_ += excess;
  excess_ += excess;
  has_drifted_ |= !report.converged || (allowance ? surplus > *allowance * expected
                                                  : own_excess_ * matrices_ > setup_ + excess_);
  if (allowance ? has_drifted_ && matrices_ == 2 : !report.converged || own_excess_ > setup_)
    farthest_ = std::min(farthest_, change_ / 2);
}

bool Drift::is_due(int solves, const SolverOptions& options) const {
  return iterations_allowed(options) <
             predicted(1, options.tolerance) + trial_policy.shortest_trial ||
         (solves_ > 0 && own_excess_ / solves_ * std::max(solves, solves_) > setup_);
}

double Drift::patience(double allowance, double residual, double tolerance) const {
  // Twice the allowed count, since stopping loses the Krylov space.
  return 2 * ((1 + allowance) * predicted(residual, tolerance) + 1);
}

double Drift::work_of_starting_afresh(double tolerance) const {
  return iteration_work_ * (setup_ + 2 * predicted(1, tolerance));
}

}  // namespace unweave

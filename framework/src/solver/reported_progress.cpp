#include "framework/src/solver/reported_progress.hpp"

#include "unweave/framework/detail/solver/solver_options.hpp"

namespace unweave {

ReportedProgress::ReportedProgress(PreparedSystem& prepared, const SolverOptions& options,
                                   const Vector& x, const Vector& step, ConstSpan r, Report& report)
    : prepared_(prepared), options_(options), x_(x), step_(step), r_(r), report_(report) {
  record(report.residual);
}

void ReportedProgress::aim(double residual, double goal) {
  // No single run can gain more than rounding allows.
  constexpr double best_gain = 1e-14;
  target_ = std::max(goal, best_gain * residual);
  cause_ = Cause::none;
}

void ReportedProgress::watch_for(StallWatch stall, std::function<bool()> is_grave) {
  stall_ = std::move(stall);
  is_grave_ = std::move(is_grave);
}

bool ReportedProgress::proceed(double residual) {
  record(residual);
  ++report_.iterations;
  if (!prepared_.supervisor.after_iteration(residual, target_)) {
    cause_ = Cause::monitor;
  } else if (residual <= target_) {
    cause_ = Cause::target;
  } else if (report_.iterations >= options_.max_iterations) {
    cause_ = Cause::limit;
  } else if (stall_ && stall_->stalls_at(residual)) {
    stall_.reset();
    if (is_grave_()) cause_ = Cause::stall;
  }
  if (cause_ == Cause::none) keep_iterate(residual);
  return cause_ == Cause::none;
}

void ReportedProgress::keep_iterate(double residual) {
  // A preconditioner that gets this far sooner is good enough to estimate the error by itself, the
  // more so if the estimate decides nothing.
  const int least_iterations = error_tolerance_of(options_) > 0 ? 10 : 30;
  // Far enough back for the later iterate to stand for the solution.
  constexpr double distance = 15;
  if (earlier_residual_ > 0 || report_.iterations < least_iterations ||
      residual > distance * target_)
    return;
  earlier_.resize(x_.size());
  prepared_.method->peek(prepared_.problem.operators(), step_, earlier_);
  prepared_.problem.unscale(earlier_);
  axpy(1, x_, earlier_);
  earlier_residual_ = residual;
}

Retrospect ReportedProgress::retrospect() const {
  if (earlier_residual_ == 0) return {};
  return {earlier_, std::min(1.0, report_.history.back() / earlier_residual_)};
}

void ReportedProgress::record(double residual) {
  const BlockSystem& system = prepared_.system;
  report_.history.push_back(residual);
  for (int field = 0; reads_residual() && field < system.field_count(); ++field) {
    report_.fields[field].history.push_back(norm(system.backend(), part_of(system, field, r_)));
  }
}

}  // namespace unweave

#include "framework/src/solver/reported_progress.hpp"

namespace unweave {

ReportedProgress::ReportedProgress(PreparedSystem& prepared, const SolverOptions& options,
                                   ConstSpan r, Report& report)
    : prepared_(prepared), options_(options), r_(r), report_(report) {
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
  } else if (is_spent()) {
    cause_ = Cause::limit;
  } else if (stall_ && stall_->stalls_at(residual)) {
    stall_.reset();
    if (is_grave_()) cause_ = Cause::stall;
  }
  return cause_ == Cause::none;
}

void ReportedProgress::record(double residual) {
  const BlockSystem& system = prepared_.system;
  report_.history.push_back(residual);
  for (int field = 0; reads_residual() && field < system.field_count(); ++field) {
    report_.fields[field].history.push_back(norm(system.backend(), part_of(system, field, r_)));
  }
}

}  // namespace unweave

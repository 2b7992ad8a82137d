#include "framework/src/solver/reported_progress.hpp"

namespace unweave {

ReportedProgress::ReportedProgress(PreparedSystem& prepared, const SolverOptions& options,
                                   Supervisor& supervisor, ConstSpan r, Report& report)
    : prepared_(prepared), options_(options), supervisor_(supervisor), r_(r), report_(report) {
  record(report.residual);
}

void ReportedProgress::aim(double residual, double goal) {
  // No single run can gain more than rounding allows.
  constexpr double best_gain = 1e-14;
  target_ = std::max(goal, best_gain * residual);
  stop_ = Stop::none;
}

void ReportedProgress::watch_for(StallWatch stall, std::function<bool()> is_grave) {
  stall_ = std::move(stall);
  is_grave_ = std::move(is_grave);
}

bool ReportedProgress::proceed(double residual) {
  record(residual);
  ++report_.iterations;
  stop_ = supervisor_.after_iteration(residual, target_);
  if (stop_ == Stop::none) stop_ = own_stop(residual);
  return stop_ == Stop::none;
}

Stop ReportedProgress::own_stop(double residual) {
  if (residual <= target_) return Stop::target;
  if (is_spent()) return Stop::limit;
  if (!stall_ || !stall_->stalls_at(residual)) return Stop::none;
  stall_.reset();
  return is_grave_() ? Stop::stall : Stop::none;
}

void ReportedProgress::record(double residual) {
  const BlockSystem& system = prepared_.system;
  report_.history.push_back(residual);
  for (int field = 0; reads_residual() && field < system.field_count(); ++field) {
    report_.fields[field].history.push_back(norm(system.backend(), part_of(system, field, r_)));
  }
}

}  // namespace unweave

#pragma once

#include <optional>

#include "framework/src/krylov/stall.hpp"
#include "framework/src/solver/prepared_system.hpp"
#include "framework/src/solver/supervisor.hpp"

namespace unweave {

/// Follows the runs of one solve for the report and the monitor, and ends each at its target.
class ReportedProgress final : public Progress {
 public:
  /// Each run keeps r up to date if the options ask for field histories.
  ReportedProgress(PreparedSystem& prepared, const SolverOptions& options, Supervisor& supervisor,
                   ConstSpan r, Report& report);

  bool reads_residual() const override { return options_.field_history; }
  double target() const override { return target_; }
  bool proceed(double residual) override;

  /// Prepares a run from `residual` down to `goal`.
  void aim(double residual, double goal);

  /// From now on, a stall ends a run if `is_grave` says so. It is asked once.
  void watch_for(StallWatch stall, std::function<bool()> is_grave);

  /// Why it ended the latest run, if it did.
  Stop stop() const { return stop_; }

  /// Whether the iterations are used up.
  bool is_spent() const { return report_.iterations >= options_.max_iterations; }

 private:
  Stop own_stop(double residual);
  void record(double residual);

  PreparedSystem& prepared_;
  const SolverOptions& options_;
  Supervisor& supervisor_;
  ConstSpan r_;
  Report& report_;
  double target_ = 0;
  Stop stop_ = Stop::none;
  std::optional<StallWatch> stall_;
  std::function<bool()> is_grave_;
};

}  // namespace unweave

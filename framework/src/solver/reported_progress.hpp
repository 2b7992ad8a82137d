#pragma once

#include <optional>

#include "framework/src/krylov/stall.hpp"
#include "framework/src/solver/error_estimate.hpp"

namespace unweave {

/// Follows the runs of one solve for the report and the monitor, and ends each at its target.
class ReportedProgress final : public Progress {
 public:
  /// Why it ended the latest run, if it did.
  enum class Cause { none, target, limit, monitor, stall };

  /// Each run improves x by `step`, and keeps r up to date if the options ask for field histories.
  ReportedProgress(PreparedSystem& prepared, const SolverOptions& options, const Vector& x,
                   const Vector& step, ConstSpan r, Report& report);

  bool reads_residual() const override { return options_.field_history; }
  double target() const override { return target_; }
  bool proceed(double residual) override;

  /// Prepares a run from `residual` down to `goal`.
  void aim(double residual, double goal);

  /// From now on, a stall ends a run if `is_grave` says so. It is asked once.
  void watch_for(StallWatch stall, std::function<bool()> is_grave);

  Cause cause() const { return cause_; }
  Retrospect retrospect() const;

  /// For a solve that starts afresh.
  void forget_iterate() { earlier_residual_ = 0; }

 private:
  void record(double residual);
  void keep_iterate(double residual);

  PreparedSystem& prepared_;
  const SolverOptions& options_;
  const Vector& x_;
  const Vector& step_;
  ConstSpan r_;
  Report& report_;
  double target_ = 0;
  Cause cause_ = Cause::none;
  std::optional<StallWatch> stall_;
  std::function<bool()> is_grave_;
  Vector earlier_;
  double earlier_residual_ = 0;  // Or 0 while there is no earlier iterate.
};

}  // namespace unweave

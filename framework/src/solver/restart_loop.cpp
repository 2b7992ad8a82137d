#include "framework/src/solver/restart_loop.hpp"

#include <cmath>
#include <optional>

#include "framework/src/algebra/vector_kernels.hpp"

namespace unweave {
namespace {

/// Follows a run for the report, and ends it at its target.
class ReportedProgress final : public Progress {
 public:
  ReportedProgress(const BlockSystem& system, ConstSpan r, const SolverOptions& options,
                   Report& report)
      : system_(system), r_(r), options_(options), report_(report) {
    record(report.residual);
  }

  bool reads_residual() const override { return options_.field_history; }

  double target() const override { return target_; }

  void aim(double residual) {
    // After a miss, aim past the tolerance. No single run can gain more than rounding allows.
    constexpr double best_gain = 1e-14;
    target_ = std::max(options_.tolerance * (reached_ ? 0.5 : 1), best_gain * residual);
    reached_ = false;
  }

  bool proceed(double residual) override {
    record(residual);
    ++report_.iterations;
    reached_ = residual <= target_;
    interrupted_ = options_.monitor && !options_.monitor(report_.iterations, residual);
    return !reached_ && !interrupted_ && report_.iterations < options_.max_iterations;
  }

  bool reached() const { return reached_; }
  bool interrupted() const { return interrupted_; }

 private:
  void record(double residual) {
    report_.history.push_back(residual);
    for (int field = 0; reads_residual() && field < system_.field_count(); ++field) {
      report_.fields[field].history.push_back(norm(system_.backend(), part_of(system_, field, r_)));
    }
  }

  const BlockSystem& system_;
  ConstSpan r_;
  const SolverOptions& options_;
  Report& report_;
  double target_ = 0;
  bool reached_ = false;
  bool interrupted_ = false;
};

/// Why not to restart after a run that took the true residual from `before` to `after`.
std::optional<Reason> reason_to_stop(Ending ending, const ReportedProgress& progress, double before,
                                     double after) {
  if (progress.interrupted()) return Reason::interrupted;
  if (ending == Ending::not_finite || !std::isfinite(after)) return Reason::not_finite;
  if (ending == Ending::indefinite) return Reason::indefinite;
  if (ending == Ending::stopped && !progress.reached()) return Reason::max_iterations;
  // A run that claimed its target and gained little has met the limit of rounding.
  if (after <= (progress.reached() ? 0.9 : 0.999) * before) return std::nullopt;
  return ending == Ending::breakdown ? Reason::breakdown : Reason::stagnation;
}

}  // namespace

void iterate(ScaledProblem& problem, Iteration& method, const SolverOptions& options, ConstSpan b,
             Vector& x, Span r, Report& report) {
  const BlockSystem& system = problem.system();
  for (int field = 0; field < system.field_count(); ++field) {
    report.fields.push_back(
        {system.field(field).name, global_count(system.backend(), system.field(field).size)});
  }
  ReportedProgress progress(system, r, options, report);
  Vector next(x.size());
  std::optional<Reason> failure;

  while (!(report.residual <= options.tolerance) && !failure) {
    if (report.iterations >= options.max_iterations) {
      failure = Reason::max_iterations;
      break;
    }
    progress.aim(report.residual);
    const Ending ending = method.run(problem.operators(), r, next, progress);
    problem.unscale(next);
    axpy(1, x, next);
    const double residual = problem.residual(b, next, r);
    failure = reason_to_stop(ending, progress, report.residual, residual);
    if (residual < report.residual) {
      std::swap(x, next);
      report.residual = residual;
    } else {
      problem.residual(b, x, r);
    }
  }
  for (int field = 0; field < system.field_count(); ++field) {
    report.fields[field].residual = norm(system.backend(), part_of(system, field, r));
  }
  report.converged = report.residual <= options.tolerance;
  report.reason = report.converged ? Reason::converged : *failure;
}

}  // namespace unweave

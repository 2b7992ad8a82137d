#include "framework/src/solver/restart_loop.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "framework/src/solver/restart_policy.hpp"

namespace unweave {

RestartLoop RestartLoop::for_correction(ConstSpan defect, Vector& d) const {
  d.assign(x_.size(), 0.0);
  assign(r_, [&](Index i) { return prepared_.problem.weights()[i] * defect[i]; });
  report_.residual = norm(prepared_.system.backend(), r_);
  return {prepared_, progress_, report_, defect, d, r_};
}

Span RestartLoop::scratch() {
  next_.resize(x_.size());
  return next_;
}

void RestartLoop::replace(ConstSpan b) {
  b_ = b;
  floor_ = 0;
  is_at_floor_ = false;
  std::ranges::fill(amplification_, FieldNorm());
  recompute();
}

void RestartLoop::recompute() { report_.residual = prepared_.problem.residual(b_, x_, r_); }

std::optional<Reason> RestartLoop::reach(double goal) {
  ScaledProblem& problem = prepared_.problem;
  for (bool has_missed = false; !(report_.residual <= goal);) {
    is_at_floor_ = false;
    if (progress_.is_spent()) return Reason::max_iterations;
    const double before = report_.residual;
    progress_.aim(before, has_missed ? goal / 2 : goal);
    const Ending ending = prepared_.method->run(problem.operators(), r_, scratch(), progress_);
    problem.unscale(next_);
    axpy(1, x_, next_);
    const double after = problem.residual(b_, next_, r_);
    // Within the floor, a residual no longer tells the better of two iterates.
    if (after < std::max(before, floor_)) {
      std::swap(x_, next_);
      report_.residual = after;
      record_amplification();
    } else {
      problem.residual(b_, x_, r_);
    }
    if (report_.residual <= goal) break;
    const Run run{ending, progress_.stop(), before, after};
    has_missed = run.stop == Stop::target;
    if (const auto reason = overriding_reason(run)) return reason;
    if (is_routine(run)) continue;
    measure_floor();
    is_at_floor_ = report_.residual <= floor_;
    if (const auto reason = reason_not_to_restart(run, is_at_floor_)) return reason;
  }
  return std::nullopt;
}

std::optional<Reason> RestartLoop::approach(double goal) {
  if (report_.residual <= goal) return std::nullopt;
  measure_floor();
  if (goal >= floor_) return reach(goal);
  if (const std::optional<Reason> failure = reach(floor_)) return failure;
  is_at_floor_ = true;
  return Reason::stagnation;
}

void RestartLoop::record_amplification() {
  auto* const gmres = dynamic_cast<FullRecurrence*>(prepared_.method.get());
  if (gmres == nullptr || amplification_.empty()) return;
  gmres->sum_relative_steps(prepared_.problem.operators(), next_);
  const FieldNorms met = field_norms(prepared_.problem, next_);
  for (std::size_t k = 0; k < met.size(); ++k) amplification_[k].cover(1, met[k]);
}

bool RestartLoop::deflate() {
  const Deflation& deflation = prepared_.slow_modes.deflation;
  if (deflation.space().dimension() == 0) return false;
  deflation.correct(r_, prepared_.problem.weights(), x_);
  recompute();
  is_at_floor_ = is_at_floor_ && report_.residual <= floor_;
  return true;
}

/// The residual that a change of one rounding in each entry of A and b could leave (Oettli and
/// Prager, "Compatibility of approximate solution of linear equations with given error bounds for
/// coefficients and right-hand sides", 1964).
void RestartLoop::measure_floor() {
  // An x that has grown without bound, as on a singular system, would excuse any residual.
  constexpr double highest_floor = 0.01;
  floor_ = std::numeric_limits<double>::epsilon() * prepared_.problem.size_of_terms(b_, x_);
  if (!(floor_ < highest_floor)) floor_ = 0;
}

}  // namespace unweave

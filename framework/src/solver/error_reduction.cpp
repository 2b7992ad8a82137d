#include "framework/src/solver/error_reduction.hpp"

#include <algorithm>
#include <cmath>

#include "framework/src/solver/restart_policy.hpp"
#include "framework/src/verification/backward_error.hpp"
#include "unweave/framework/detail/solver/solver_options.hpp"

namespace unweave {
namespace {

/// A componentwise backward error of up to this many residuals is what an ordinary solve leaves.
constexpr double ordinary_backward_error = 1000;

/// A larger one comes of rows that the residual hardly sees. It must fall to this share of the
/// error tolerance, since the error of their unknowns is larger still.
constexpr double backward_allowance = 0.01;

/// The same where the rows span many decades. A small unknown there may be the difference of terms
/// a million times as large.
constexpr double graded_allowance = 1e-6;

/// What a row of some dozens of terms can reach.
constexpr double least_backward_error = 1e-14;

/// A correction is one sample of the error that rounding leaves, and stands for this many times its
/// size.
constexpr double sample_margin = 2;

/// A sample may be small by chance, though rarely by this factor. So the one before it counts too,
/// up to that multiple.
constexpr double lucky_sample = 30;

/// The least that a step of refinement can resolve, relative to the solution.
constexpr double squared_rounding = 1e-32;

}  // namespace

ErrorReduction::ErrorReduction(PreparedSystem& prepared, const SolverOptions& options,
                               RestartLoop& loop, ReportedProgress& progress, Report& report)
    : prepared_(prepared),
      problem_(prepared.problem),
      loop_(loop),
      progress_(progress),
      report_(report),
      error_tolerance_(error_tolerance_of(options)),
      entry_digits_(options.entry_digits) {}

Reason ErrorReduction::run(double tolerance) {
  const FieldNorms rounding =
      deflated_rounding(problem_, prepared_.slow_modes, loop_.b(), loop_.x());
  const std::optional<Reason> failure =
      pursue(loop_, tolerance, [&] { return judge(loop_.x(), rounding, loop_.scratch()); });
  Reason reason = !failure ? Reason::converged : loop_.is_at_floor() ? refine() : *failure;
  if (!failure && estimate_.worst() > error_tolerance_) reason = verdict_at_floor();
  return reason == Reason::converged && entry_digits_ > 0 ? allow_for_entry_digits() : reason;
}

std::optional<Reason> ErrorReduction::pursue(RestartLoop& loop, double tolerance,
                                             const std::function<double()>& excess) {
  progress_.watch_for({std::max(30, report_.iterations), 0.5}, [] { return true; });
  for (std::optional<Reason> failure;;) {
    if (loop.deflate() && (!failure || failure == Reason::stagnation)) {
      if (const auto further = loop.approach(tolerance); further && !loop.is_at_floor())
        failure = further;
    }
    const double missing = excess();
    if (missing <= 1 && (report_.residual <= tolerance || loop.is_at_floor())) return std::nullopt;
    if (failure || loop.is_at_floor()) return failure.value_or(Reason::stagnation);
    if (report_.residual == 0) return Reason::stagnation;
    // A little beyond, so as not to fall just short. A field that is all error is looked at again
    // after some digits, as it may emerge.
    failure = loop.approach(std::clamp(1 / (3 * missing), 1e-4, 0.3) * report_.residual);
  }
}

void ErrorReduction::measure(ConstSpan x, const FieldNorms& rounding, Span scratch) {
  const SlowModes& modes = prepared_.slow_modes;
  estimate_ = ErrorEstimate(problem_, modes, loop_.amplification(), x, loop_.r(), rounding,
                            correction_norms(problem_, modes, loop_.r(), scratch));
}

double ErrorReduction::judge(ConstSpan x, const FieldNorms& rounding, Span scratch) {
  const SlowModes& modes = prepared_.slow_modes;
  if (modes.bound) {
    estimate_ = ErrorEstimate(problem_, modes, loop_.amplification(), x, loop_.r(), rounding,
                              modes.bound->of(problem_, loop_.r()));
  }
  if (!modes.bound || !(estimate_.excess(error_tolerance_) <= 1)) measure(x, rounding, scratch);
  backward_excess_ = 0;
  if (const double excess = estimate_.excess(error_tolerance_); excess > 1) return excess;
  const double allowed = backward_allowance * error_tolerance_;
  const double ordinary =
      std::clamp(ordinary_backward_error * report_.residual, allowed, error_tolerance_);
  const auto is_noise = [&](int k) { return estimate_.of_field(k).error > error_tolerance_; };
  const auto [error, is_graded] =
      backward_error(problem_, loop_.b(), x, loop_.r(), ordinary, is_noise);
  if (is_graded) {
    backward_excess_ = error / std::max(graded_allowance * error_tolerance_, least_backward_error);
  } else if (error > ordinary) {
    backward_excess_ = error / allowed;
  }
  return backward_excess_;
}

std::optional<Reason> ErrorReduction::correct(Vector defect, Vector& d,
                                              const std::function<double(Span)>& excess) {
  problem_.null_space().left.project_out(defect);
  RestartLoop correction = loop_.for_correction(defect, d);
  const std::optional<Reason> failure =
      pursue(correction, HUGE_VAL, [&] { return excess(correction.scratch()); });
  return correction.is_at_floor() ? std::nullopt : failure;
}

Reason ErrorReduction::refine() {
  const int fields = prepared_.system.field_count();
  Vector& x = loop_.x();
  Vector d;
  FieldNorms before(fields, {HUGE_VAL, HUGE_VAL});
  for (bool is_gaining = true; is_gaining;) {
    FieldNorms step;
    const auto defect = [&](Index i) { return loop_.r()[i] / problem_.weights()[i]; };
    const std::optional<Reason> failure =
        correct(tabulate(prepared_.system.rows(), defect), d, [&](Span scratch) {
          step = field_norms(problem_, d);
          FieldNorms rounding(fields);
          for (int k = 0; k < fields; ++k) {
            const double growth = step[k].plain > 0 ? before[k].plain / step[k].plain : 1;
            rounding[k].cover(sample_margin * std::clamp(growth, 1.0, lucky_sample), step[k]);
          }
          return judge(tabulate(prepared_.system.rows(), [&](Index i) { return x[i] + d[i]; }),
                       rounding, scratch);
        });
    axpy(1, d, x);
    loop_.recompute();
    const bool is_cut_short = failure && is_imposed(*failure);
    if (estimate_.worst() <= error_tolerance_ && !(is_cut_short && has_inexact_entries()))
      return Reason::converged;
    if (failure) return *failure;
    // The noise in a field that is zero would go on shrinking for ever.
    const double least_step = squared_rounding * whole_norm(field_norms(problem_, x));
    is_gaining = false;
    for (int k = 0; k < fields; ++k) {
      is_gaining |= estimate_.of_field(k).error > error_tolerance_ &&
                    step[k].plain < before[k].plain / 2 && step[k].equilibrated > least_step;
    }
    before = step;
  }
  for (int k = 0; k < fields; ++k) {
    if (estimate_.is_unresolved(k, error_tolerance_) &&
        is_lost(problem_, k, loop_.b(), x, d, error_tolerance_))
      return Reason::ill_conditioned;
  }
  return verdict_at_floor();
}

Reason ErrorReduction::allow_for_entry_digits() {
  // With few distinct entries, one draw of their roundings could well be harmless.
  constexpr int draws = 2;
  const Vector& x = loop_.x();
  Vector d;
  for (int draw = 0; draw < draws && !lacks_digits_; ++draw) {
    const ErrorEstimate so_far = estimate_;
    const std::optional<Reason> failure = correct(
        rounding_defect(prepared_.system, loop_.b(), x, entry_digits_, draw), d, [&](Span scratch) {
          FieldNorms rounding(prepared_.system.field_count());
          const FieldNorms step = field_norms(problem_, d);
          for (std::size_t k = 0; k < step.size(); ++k) rounding[k].cover(sample_margin, step[k]);
          measure(x, rounding, scratch);
          return estimate_.excess(error_tolerance_);
        });
    loop_.recompute();
    if (failure) return *failure;
    lacks_digits_ = estimate_.worst() > error_tolerance_ && verdict_at_floor() != Reason::converged;
    if (so_far.worst() > estimate_.worst()) estimate_ = so_far;
  }
  return lacks_digits_ ? Reason::ill_conditioned : Reason::converged;
}

Reason ErrorReduction::verdict_at_floor() {
  estimate_.excuse_vanishing_fields(error_tolerance_);
  return estimate_.worst() <= error_tolerance_ ? Reason::converged : Reason::ill_conditioned;
}

}  // namespace unweave

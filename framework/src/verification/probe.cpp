#include "framework/src/verification/probe.hpp"

#include <cmath>
#include <limits>
#include <optional>

#include "framework/src/krylov/stall.hpp"
#include "framework/src/verification/null_vectors.hpp"
#include "unweave/framework/detail/core/random.hpp"

namespace unweave {
namespace {

/// Of `null_ratio`. The smooth vectors of a fine mesh stay above this.
constexpr double nearly_null_level = 1e-6;

/// Of `null_ratio`: as far as an iteration can be relied on to purify a null vector.
constexpr double rounding_level = 20 * std::numeric_limits<double>::epsilon();

/// Of the entries of a vector that an iteration has purified. In their own units they might
/// outweigh the rest.
constexpr double rounding_noise = 1e-11;

/// Each costs more than a solve to find, and a pass over it in every iteration.
constexpr int most_vectors = 64;

/// Enough for any probe that is going well, and the basis grows only as needed.
constexpr int probe_restart = 100;

/// A run aims this much further than it must, as the error may lag further behind the residual
/// than it has so far, and falling short costs a restart.
constexpr double overshoot = 2;

/// A run that rounds to single precision reduces its residual by at least this.
constexpr double rounded_reach = 1e-4;

/// Ends a run of a probe at its target, at a stall, or when it may not go on.
class ProbeProgress final : public Progress {
 public:
  struct Aim {
    double target;
    bool may_round;        ///< A plateau is crossed only in full precision.
    double watched_below;  ///< The residual from which a stall ends the run.
  };

  ProbeProgress(Aim aim, StallWatch watch, std::function<bool()> may_go_on)
      : aim_(aim), watch_(std::move(watch)), may_go_on_(std::move(may_go_on)) {}

  // In a run of a step or two, rounding would save nothing and cost an application.
  double target() const override { return aim_.may_round && steps_ >= 2 ? aim_.target : 0; }
  bool has_stalled() const { return has_stalled_; }

  bool proceed(double residual) override {
    ++steps_;
    has_stalled_ = residual <= aim_.watched_below && watch_.stalls_at(residual);
    return may_go_on_() && residual > aim_.target && !has_stalled_;
  }

 private:
  Aim aim_;
  StallWatch watch_;
  std::function<bool()> may_go_on_;
  int steps_ = 0;
  bool has_stalled_ = false;
};

class Prober {
 public:
  Prober(ScaledProblem& problem, SlowModes& modes, const ProbeOptions& options)
      : problem_(problem),
        modes_(modes),
        options_(options),
        system_(problem.system().in_field_order()),
        backend_(system_.backend()),
        scales_(problem.scales()),
        gmres_(options.gmres),
        scale_norms_(field_norms(problem, scales_)),
        resolution_(probe_resolution(global_count(backend_, system_.rows()))),
        zero_(system_.rows(), 0.0),
        r_(system_.rows()),
        step_(system_.rows()) {}

  /// Returns the iterations.
  int run() {
    Outcome outcome = Outcome::recorded;
    for (draw_ = 0; outcome == Outcome::recorded; ++draw_) outcome = resolve();
    if (outcome == Outcome::vanished) {
      modes_.state = SlowModes::State::resolved;
    } else if (options_.is_patient && !is_cancelled_) {
      modes_.state = SlowModes::State::unresolved;
    } else {
      return iterations_;
    }
    modes_.amplification = amplification_;
    return iterations_;
  }

 private:
  enum class Outcome { vanished, recorded, resisted };

  /// Iterates on A v = 0 from a new random v, beside the vectors that are known.
  Outcome resolve() {
    v_ = tabulate(system_.rows(), [&](Index i) { return scales_[i] * start(i); });
    amplification_.assign(system_.field_count(), {});
    limit_ = iterations_ + options_.most_iterations;
    FieldNorms before_nearly_null = amplification_;
    double least_residual = std::numeric_limits<double>::infinity();
    double least_length = least_residual;
    bool may_deflate = true;
    bool has_stalled = false;
    for (int runs = 0;; ++runs) {
      const double residual = reduce(v_);
      const FieldNorms norms = field_norms(problem_, v_);
      const double length = whole_norm(norms);
      if (residual > 0) record(1 / residual, norms);
      if (length <= resolution_) return Outcome::vanished;
      if (!std::isfinite(length + residual) || is_cancelled_) return Outcome::resisted;

      // In a random vector nothing cancels.
      const double terms = runs == 0 ? residual : problem_.size_of_terms({}, v_);
      const double ratio = residual > 0 ? residual / terms : 0;
      if (ratio > nearly_null_level) before_nearly_null = amplification_;
      const bool has_gained = residual < 0.9 * least_residual || length < least_length / 2;
      const bool is_stuck = has_stalled || !has_gained || iterations_ >= limit_;
      if ((is_stuck || ratio <= rounding_level) && ratio <= nearly_null_level && is_null()) {
        if (is_one_of_few(length) && include_null()) return Outcome::recorded;
        // What is left of v is null, so the other modes have been met.
        modes_.has_large_null_space = true;
        amplification_ = before_nearly_null;
        return Outcome::vanished;
      }
      if (is_stuck && ratio > null_level && ratio <= nearly_null_level && may_deflate) {
        if (is_one_of_few(length) && include_nearly_null()) return Outcome::recorded;
        may_deflate = false;
      } else if (!has_gained) {
        return Outcome::resisted;
      }
      if (iterations_ >= limit_ || residual == 0 || (is_stuck && !options_.is_patient))
        return Outcome::resisted;
      least_residual = std::min(least_residual, residual);
      least_length = std::min(least_length, length);

      // Past the rounding of its residual, a run is a step of iterative refinement.
      const double lag =
          runs == 0 ? std::max(length / residual, options_.amplification) : length / residual;
      const double wanted = resolution_ / (overshoot * lag);
      const double floor = rounding_level / 2 * terms;
      const double watched = may_deflate ? nearly_null_level : null_level;
      has_stalled = iterate({.target = ratio > rounding_level ? std::max(wanted, floor) : wanted,
                             .may_round = runs == 0 && gmres_ == options_.gmres,
                             .watched_below = !options_.is_patient ? residual
                                              : runs == 0          ? rounded_reach * residual
                                                                   : watched * terms});
      // That of the first run may be the rounding's, which a restart gets past.
      has_stalled = has_stalled && (runs > 0 || !options_.is_patient);
    }
  }

  /// One run from v, whose residual is `r_`. Returns whether it stalled.
  bool iterate(ProbeProgress::Aim aim) {
    // GMRES gets past a nearly null vector in the end, after a plateau about as long as a solve. A
    // search that gains less than a digit in 33 iterations would cost more than it can save.
    const StallWatch watch = options_.is_patient
                                 ? StallWatch(std::clamp(options_.solve_iterations / 4, 3, 10), 0.9)
                                 : StallWatch(10, 0.5);
    if (gmres_ == nullptr) {
      own_gmres_ = make_gmres(backend_, system_.rows(), probe_restart, true);
      gmres_ = own_gmres_.get();
      aim.may_round = false;
    }
    ProbeProgress progress(aim, watch, [this] {
      is_cancelled_ = !options_.may_go_on();
      return ++iterations_ < limit_ && !is_cancelled_;
    });
    const Ending ending = gmres_->run(problem_.operators(), r_, step_, progress);
    axpy(1, step_, v_);
    gmres_->sum_relative_steps(problem_.operators(), step_);
    if (modes_.deflation.space().dimension() > 0) reduce(step_);
    record(1, field_norms(problem_, step_));
    return progress.has_stalled() || ending == Ending::breakdown;
  }

  /// Treats an error as a solve does, by projection and deflation. Leaves its residual in `r_`, and
  /// returns the norm of that.
  double reduce(Span error) {
    problem_.project(error);
    const double residual = problem_.residual(zero_, error, r_);
    if (modes_.deflation.space().dimension() == 0) return residual;
    modes_.deflation.correct(r_, problem_.weights(), error);
    return problem_.residual(zero_, error, r_);
  }

  void record(double factor, const FieldNorms& error) {
    for (int k = 0; k < system_.field_count(); ++k) {
      amplification_[k].cover(factor,
                              {error[k].plain / scale_norms_[k].plain, error[k].equilibrated});
    }
  }

  /// Uniform, with mean 0 and variance 1. A deflated vector is what resisted of an earlier start,
  /// which it would remove whole, whatever other slow modes there are. So no such start recurs.
  double start(Index row) const {
    const std::uint64_t seed = (history_ << 32) + 1000 * (backend_.process() + 1) + draw_;
    return std::sqrt(12.0) * (random_uniform(seed, row) - 0.5);
  }

  /// v is a projection of the start, so their product estimates its trace, the dimension of the
  /// space that resists, with a standard deviation of about its length.
  bool is_one_of_few(double length) const {
    const double dimension = global_sum(backend_, system_.rows(),
                                        [&](Index i) { return start(i) * v_[i] / scales_[i]; });
    const int known = modes_.deflation.space().dimension();
    return std::max(draw_, known) < most_vectors && dimension - 4 * length < most_vectors;
  }

  /// v without the fields that are below this share of the whole, and the entries that are below
  /// this share of their field's largest.
  Vector denoised(double level) const {
    const FieldNorms norms = field_norms(problem_, v_);
    Vector clean = v_;
    for (int field = 0; field < system_.field_count(); ++field) {
      const Span part = part_of(system_, field, Span(clean));
      const double noise = norms[field].equilibrated < level * whole_norm(norms)
                               ? HUGE_VAL
                               : level * max_norm(backend_, part);
      assign(part, [&](Index i) { return std::abs(part[i]) < noise ? 0 : part[i]; });
    }
    return clean;
  }

  /// Whether v is null once it has lost its noise, which it then does. Where a null vector is zero,
  /// an iteration leaves noise of any size that no row annihilates.
  bool is_null() {
    for (const double level : {1e-6, 1e-9, rounding_noise, 0.0}) {
      Vector clean = denoised(level);
      if (!is_annihilated(system_, clean)) continue;
      v_ = std::move(clean);
      return true;
    }
    return false;
  }

  bool include_null() {
    NullSpace& known = problem_.null_space();
    if (!known.right.include(v_)) return false;
    const std::optional<BlockSystem> turned = transposed(system_);
    if (turned && is_annihilated(*turned, v_)) known.left.include(v_);
    return true;
  }

  /// Deflation needs the transpose, whose equations are scaled like our unknowns, to shrink it too.
  bool include_nearly_null() {
    const Vector clean = denoised(rounding_noise);
    const std::optional<BlockSystem> turned = transposed(system_);
    return turned && null_ratio(*turned, scales_, clean) <= nearly_null_level &&
           modes_.deflation.include(clean);
  }

  ScaledProblem& problem_;
  SlowModes& modes_;
  const ProbeOptions& options_;
  BlockSystem system_;
  const Backend& backend_;
  ConstSpan scales_;
  FullRecurrence* gmres_;
  std::unique_ptr<FullRecurrence> own_gmres_;
  FieldNorms scale_norms_;
  double resolution_;
  FieldNorms amplification_;  // As met since the latest draw.
  Vector zero_;
  Vector v_;
  Vector r_;
  Vector step_;
  std::uint64_t history_ = modes_.deflation.history();
  int draw_ = 0;
  int iterations_ = 0;
  int limit_ = 0;
  bool is_cancelled_ = false;
};

}  // namespace

double probe_resolution(Offset rows) {
  return std::clamp(1e-6 * std::sqrt(static_cast<double>(rows)), 1e-4, 1e-3);
}

int probe(ScaledProblem& problem, SlowModes& modes, const ProbeOptions& options) {
  return Prober(problem, modes, options).run();
}

}  // namespace unweave

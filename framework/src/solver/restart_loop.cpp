#include "framework/src/solver/restart_loop.hpp"

#include <cmath>
#include <limits>
#include <optional>

#include <fmt/format.h>

#include "framework/src/solver/reported_progress.hpp"
#include "unweave/framework/detail/solver/solver_options.hpp"

namespace unweave {
namespace {

using Cause = ReportedProgress::Cause;

/// A probe is no part of the caller's budget of iterations, which may be tight.
constexpr int least_probe_limit = 1000;

class RestartLoop {
 public:
  RestartLoop(PreparedSystem& prepared, const SolverOptions& options, ConstSpan b, Vector& x,
              Span r, Report& report)
      : prepared_(prepared),
        problem_(prepared.problem),
        system_(prepared.system),
        options_(options),
        error_tolerance_(error_tolerance_of(options)),
        given_(b),
        b_(b),
        x_(x),
        r_(r),
        report_(report),
        next_(x.size()),
        progress_(prepared, options, x, next_, r, report) {}

  void solve() {
    remove_misfit();
    Reason reason = reduce_both();
    // The factors of a singular matrix may invert its rounding errors, and so pass for regular.
    if (reason == Reason::ill_conditioned && finds_singularity() && remove_misfit())
      reason = reduce_both();
    if (!estimate_) estimate_ = estimate_error(prepared_, x_, r_, progress_.retrospect(), next_);
    if (left_vectors_used_ > 0) report_.residual = problem_.residual(given_, x_, r_);
    conclude(reason);
  }

 private:
  Reason reduce_both() {
    const Reason reason = reduce_residual();
    return reason == Reason::converged && error_tolerance_ > 0 ? reduce_error() : reason;
  }

  /// Until the residual meets the tolerance, or is down to rounding and the error is to decide.
  Reason reduce_residual() {
    // An inconsistent system levels off for good, and a slow one still gains more than this.
    const StallWatch plateau =
        prepared_.supervisor.expects_few_iterations ? StallWatch(3, 0.3) : StallWatch(24, 0.9);
    if (!prepared_.blind.is_searched)
      progress_.watch_for(
          plateau, [&] { return prepared_.supervisor.has_patience() && finds_singularity(); });
    while (true) {
      const std::optional<Reason> failure = reach(tolerance());
      if (!failure || (is_at_floor_ && error_tolerance_ > 0)) return Reason::converged;
      const bool may_be_singular = !is_at_floor_ && failure != Reason::max_iterations &&
                                   failure != Reason::interrupted && failure != Reason::not_finite;
      if (!may_be_singular || (!is_singular_ && !finds_singularity())) return *failure;
      is_singular_ = false;
      if (remove_misfit()) continue;
      if (!lacks_left_null_vectors()) {
        if (progress_.cause() == Cause::stall) continue;
        return *failure;
      }
      // Consistent right-hand sides did not stall in the search, so this one is not.
      report_.misfit = report_.residual;
      return Reason::inconsistent;
    }
  }

  /// Goes on until the estimated error meets its tolerance.
  Reason reduce_error() {
    // An error in a blind space is of the size of the solution, which a loose tolerance allows.
    if (!prepared_.blind.is_known && error_tolerance_ < 1 && max_norm(system_.backend(), b_) > 0) {
      report_.probe_iterations +=
          probe_blind_space(prepared_, report_.iterations, probe_limit(), next_);
      if (!prepared_.blind.is_known) return Reason::interrupted;
      problem_.null_space().right.project_out(x_);
    }
    progress_.watch_for({std::max(30, report_.iterations), 0.5}, [] { return true; });
    std::optional<Reason> failure;
    for (double previous = std::numeric_limits<double>::infinity();;) {
      if (deflate() && !failure)
        failure = reach(std::max(tolerance(), is_at_floor_ ? 2 * floor_ : 0));
      estimate_ = estimate_error(prepared_, x_, r_, progress_.retrospect(), next_);
      const double error = estimate_->worst();
      if (error <= error_tolerance_ && meets_residual_test()) return Reason::converged;
      // At the floor, iterative refinement is worth another step only while the last one paid.
      if (is_at_floor_ ? !(error < previous / 2) : failure.has_value()) break;
      previous = is_at_floor_ ? error : previous;
      // A little beyond, so as not to fall just short. A field that is all error is looked at again
      // after some digits, as it may emerge.
      const double gain = std::clamp(error_tolerance_ / error / 3, 1e-4, is_at_floor_ ? 0.01 : 0.3);
      failure = reach(gain * report_.residual);
      if (failure == Reason::interrupted || failure == Reason::max_iterations) is_at_floor_ = false;
    }
    if (!is_at_floor_) return *failure;
    for (const int field : estimate_->excuse_vanishing_fields()) {
      if (estimate_->fields[field].relative > error_tolerance_) continue;
      note("field \"{}\" is zero to within rounding, so its error is given relative to the others",
           system_.field(field).name);
    }
    if (estimate_->worst() <= error_tolerance_) return Reason::converged;
    return estimate_->is_blind ? Reason::stagnation : Reason::ill_conditioned;
  }

  /// Restarts until the true residual is within `goal`. Returns why not, if it gives up.
  std::optional<Reason> reach(double goal) {
    for (bool has_missed = false; !(report_.residual <= goal);) {
      if (report_.iterations >= options_.max_iterations) return Reason::max_iterations;
      const double before = report_.residual;
      progress_.aim(before, has_missed ? goal / 2 : goal);
      const Ending ending = prepared_.method->run(problem_.operators(), r_, next_, progress_);
      problem_.unscale(next_);
      axpy(1, x_, next_);
      const double after = problem_.residual(b_, next_, r_);
      // Within the floor, a residual no longer tells the better of two iterates.
      if (after < std::max(before, floor_)) {
        std::swap(x_, next_);
        report_.residual = after;
      } else {
        problem_.residual(b_, x_, r_);
      }
      if (report_.residual <= goal) break;
      has_missed = progress_.cause() == Cause::target;
      if (const auto reason = reason_to_stop(ending, before, after)) return reason;
    }
    return std::nullopt;
  }

  /// Why not to restart after a run that took the true residual from `before` to `after`.
  std::optional<Reason> reason_to_stop(Ending ending, double before, double after) {
    const Cause cause = progress_.cause();
    if (cause == Cause::monitor) return Reason::interrupted;
    if (ending == Ending::not_finite || !std::isfinite(after)) return Reason::not_finite;
    if (cause == Cause::limit) return Reason::max_iterations;
    // A run that claimed its target must have gained something to be believed again.
    const bool has_gained = after <= (cause == Cause::target ? 0.9 : 0.999) * before;
    if (has_gained && cause == Cause::none && ending == Ending::restart) return std::nullopt;
    floor_ = rounding_floor();
    is_at_floor_ = report_.residual <= floor_;
    if (is_at_floor_ || cause == Cause::stall) return Reason::stagnation;
    if (ending == Ending::indefinite) return Reason::indefinite;
    if (has_gained) return std::nullopt;
    return ending == Ending::breakdown ? Reason::breakdown : Reason::stagnation;
  }

  /// The residual that a change of one rounding in each entry of A and b could leave (Oettli and
  /// Prager, "Compatibility of approximate solution of linear equations with given error bounds for
  /// coefficients and right-hand sides", 1964).
  double rounding_floor() const {
    Vector sizes = product_magnitudes(system_, x_);
    assign(sizes, [&](Index i) { return problem_.weights()[i] * (sizes[i] + std::abs(b_[i])); });
    const double floor =
        std::numeric_limits<double>::epsilon() * safe_norm(system_.backend(), sizes);
    // An x that has grown without bound, as on a singular system, would excuse any residual.
    constexpr double highest_floor = 0.01;
    return floor < highest_floor ? floor : 0;
  }

  /// Sets x right along the nearly null vectors. Returns whether there are any.
  bool deflate() {
    if (prepared_.blind.deflation.space().dimension() == 0) return false;
    prepared_.blind.deflation.correct(r_, problem_.weights(), x_);
    report_.residual = problem_.residual(b_, x_, r_);
    return true;
  }

  /// Looks for null vectors, once for each preconditioner. Returns whether they may explain a
  /// stall.
  bool finds_singularity() {
    if (!prepared_.blind.is_searched)
      report_.probe_iterations += search_null_space(prepared_, probe_limit());
    is_singular_ =
        lacks_left_null_vectors() || problem_.null_space().left.dimension() > left_vectors_used_;
    return is_singular_;
  }

  bool lacks_left_null_vectors() {
    const NullSpace& known = problem_.null_space();
    return prepared_.blind.has_large_null_space ||
           (prepared_.blind.is_known && known.left.dimension() < known.right.dimension());
  }

  /// Takes out of b its part along the left null vectors, and goes on from the better of x and
  /// zero. Returns false if it has done so before.
  bool remove_misfit() {
    const NullSpace& known = problem_.null_space();
    if (known.left.dimension() == left_vectors_used_) return false;
    left_vectors_used_ = known.left.dimension();
    consistent_.assign(given_.begin(), given_.end());
    known.left.project_out(consistent_);
    known.left.project_out(consistent_);  // Again, in case little is left but rounding.
    assign(r_, [&](Index i) { return problem_.weights()[i] * consistent_[i]; });
    if (norm(system_.backend(), r_) < least_misfit) {
      fill(consistent_, 0);
      fill(x_, 0);
    }
    b_ = consistent_;
    assign(r_, [&](Index i) { return problem_.weights()[i] * (given_[i] - b_[i]); });
    misfit_ = norm(system_.backend(), r_);
    known.right.project_out(x_);
    report_.residual = problem_.residual(b_, x_, r_);
    if (!(report_.residual <= 1)) {
      fill(x_, 0);
      report_.residual = problem_.residual(b_, x_, r_);
    }
    progress_.forget_iterate();
    estimate_.reset();
    is_singular_ = is_at_floor_ = false;
    floor_ = 0;
    return true;
  }

  /// A misfit within the tolerance takes its share of that.
  bool is_inconsistent() const {
    return misfit_ > std::max(0.9 * options_.tolerance, least_misfit);
  }
  double tolerance() const {
    return options_.tolerance - (misfit_ <= 0.9 * options_.tolerance ? misfit_ : 0);
  }
  bool meets_residual_test() const { return report_.residual <= tolerance() || is_at_floor_; }
  int probe_limit() const { return std::max(options_.max_iterations, least_probe_limit); }

  template <class... Arguments>
  void note(fmt::format_string<Arguments...> text, Arguments&&... arguments) {
    report_.setup.notes.push_back(fmt::format(text, std::forward<Arguments>(arguments)...));
  }

  void conclude(Reason reason) {
    if (is_inconsistent()) report_.misfit = misfit_;
    if (is_inconsistent() && reason == Reason::converged) reason = Reason::inconsistent;
    report_.reason = reason;
    report_.converged = reason == Reason::converged;
    report_.estimated_error = estimate_->worst();
    report_.null_vectors = problem_.null_space().right.dimension();
    for (int field = 0; field < system_.field_count(); ++field) {
      report_.fields[field].residual = norm(system_.backend(), part_of(system_, field, r_));
      report_.fields[field].estimated_error = estimate_->fields[field].relative;
    }
    explain();
  }

  void explain() {
    const BlindSpace& blind = prepared_.blind;
    if (blind.has_large_null_space) {
      note("the system is singular, with too many null vectors to find; x is one solution of many");
    } else if (report_.null_vectors > 0) {
      note("the system has a null space of dimension {}, to which x is orthogonal",
           report_.null_vectors);
    }
    if (const int count = blind.deflation.space().dimension(); count > 0) {
      note("the system is nearly singular, so a space of dimension {} is deflated", count);
    }
    if (report_.misfit > 0) {
      note(
          "no solution exists: a part of {:.1e} of the right-hand side is outside the matrix's "
          "range",
          report_.misfit);
    }
    if (report_.reason == Reason::inconsistent && lacks_left_null_vectors()) {
      note("not all null vectors of the transpose were found, so x is only the best iterate");
    }
    if (report_.reason == Reason::ill_conditioned) {
      note("the system is too ill-conditioned for double precision: about {:.0f} digits hold",
           std::floor(-std::log10(report_.estimated_error)) + 0.0);
    } else if (report_.converged && report_.residual > options_.tolerance) {
      note(
          "rounding keeps the residual above the tolerance, and the estimated error meets its own");
    } else if (!report_.converged && estimate_->is_blind) {
      note(
          "the preconditioner is blind to a space in which a small residual can hide a large "
          "error");
    }
  }

  /// What rounding leaves when a load that balances is assembled and projected.
  static constexpr double least_misfit = 1e-14;

  PreparedSystem& prepared_;
  ScaledProblem& problem_;
  const BlockSystem& system_;
  const SolverOptions& options_;
  double error_tolerance_;
  ConstSpan given_;
  ConstSpan b_;  // The given right-hand side, or its consistent part.
  Vector& x_;
  Span r_;
  Report& report_;
  Vector next_;
  ReportedProgress progress_;
  Vector consistent_;
  int left_vectors_used_ = 0;
  double misfit_ = 0;
  bool is_singular_ = false;
  double floor_ = 0;
  bool is_at_floor_ = false;
  std::optional<ErrorEstimate> estimate_;
};

}  // namespace

void iterate(PreparedSystem& prepared, const SolverOptions& options, ConstSpan b, Vector& x, Span r,
             Report& report) {
  const BlockSystem& system = prepared.system;
  for (int field = 0; field < system.field_count(); ++field) {
    report.fields.push_back(
        {system.field(field).name, global_count(system.backend(), system.field(field).size)});
  }
  RestartLoop(prepared, options, b, x, r, report).solve();
}

}  // namespace unweave

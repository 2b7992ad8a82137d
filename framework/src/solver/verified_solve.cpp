#include "framework/src/solver/verified_solve.hpp"

#include <cmath>
#include <optional>
#include <utility>

#include <fmt/format.h>

#include "framework/src/solver/error_reduction.hpp"
#include "framework/src/solver/probing.hpp"
#include "framework/src/solver/restart_policy.hpp"
#include "unweave/framework/detail/solver/solver_options.hpp"

namespace unweave {
namespace {

class VerifiedSolve {
 public:
  VerifiedSolve(PreparedSystem& prepared, const SolverOptions& options, Supervisor& supervisor,
                ConstSpan b, Vector& x, Span r, Report& report)
      : prepared_(prepared),
        problem_(prepared.problem),
        system_(prepared.system),
        modes_(prepared.slow_modes),
        options_(options),
        supervisor_(supervisor),
        error_tolerance_(error_tolerance_of(options)),
        given_(b),
        x_(x),
        r_(r),
        report_(report),
        progress_(prepared, options, supervisor, r, report),
        loop_(prepared, progress_, report, b, x, r) {}

  void solve(Start start) {
    if (error_tolerance_ > 0) loop_.measure_amplification();
    remove_misfit();
    Reason reason = reduce_both(start == Start::abandoned ? report_.residual / 2 : HUGE_VAL);
    // The factors of a singular matrix may invert its rounding errors, and so pass for regular.
    if (reason == Reason::ill_conditioned && finds_singularity() && remove_misfit())
      reason = reduce_both(HUGE_VAL);
    const ErrorEstimate estimate =
        error_reduction_ ? error_reduction_->estimate()
                         : ErrorEstimate(problem_, modes_, loop_.amplification(), x_, r_,
                                         FieldNorms(system_.field_count()),
                                         correction_norms(problem_, modes_, r_, loop_.scratch()));
    if (left_vectors_used_ > 0) report_.residual = problem_.residual(given_, x_, r_);
    conclude(reason, estimate);
  }

 private:
  /// The residual must also fall to `at_most`.
  Reason reduce_both(double at_most) {
    Reason reason = reduce_residual(at_most);
    if (reason != Reason::converged || error_tolerance_ == 0) return reason;
    // A slow mode hides an error of the size of the solution, which a loose tolerance allows.
    if (error_tolerance_ < 1 && max_norm(system_.backend(), loop_.b()) > 0) {
      keep_bound();
      if (modes_.state == SlowModes::State::unknown)
        report_.probe_iterations +=
            probe_slow_modes(prepared_, options_, supervisor_, report_.iterations, r_);
      if (modes_.state == SlowModes::State::unknown) return Reason::too_slow;
      if (modes_.state == SlowModes::State::unresolved) return Reason::stagnation;
      if (projects_new_null_vectors()) reason = reduce_residual(HUGE_VAL);
      if (reason != Reason::converged) return reason;
    }
    return error_reduction_.emplace(prepared_, options_, loop_, progress_, report_)
        .run(tolerance());
  }

  /// From the second solve with a factorisation on, M r would be much of the work.
  void keep_bound() {
    std::optional<CorrectionBound>& bound = prepared_.slow_modes.bound;
    if (modes_.state != SlowModes::State::resolved || !supervisor_.expects_few_iterations() ||
        problem_.null_space().right.dimension() + modes_.deflation.space().dimension() > 0) {
      bound.reset();
    } else if (!bound) {
      bound.emplace(problem_);
    }
  }

  /// Returns whether there are any. An x that has grown along them has a false rounding floor.
  bool projects_new_null_vectors() {
    const int known = problem_.null_space().right.dimension();
    if (std::exchange(right_vectors_used_, known) == known) return false;
    problem_.project(x_);
    loop_.replace(loop_.b());
    return true;
  }

  /// Until the residual meets the tolerance, or is down to rounding and the error is to decide.
  Reason reduce_residual(double at_most) {
    // An inconsistent system levels off for good, and a slow one still gains more than this.
    const StallWatch plateau =
        supervisor_.expects_few_iterations() ? StallWatch(3, 0.3) : StallWatch(24, 0.9);
    if (!modes_.is_searched)
      progress_.watch_for(plateau,
                          [&] { return supervisor_.has_patience() && finds_singularity(); });
    while (true) {
      const std::optional<Reason> failure = loop_.reach(std::min(tolerance(), at_most));
      if (failure) projects_new_null_vectors();
      if (!failure || (loop_.is_at_floor() && error_tolerance_ > 0)) return Reason::converged;
      const bool may_be_singular =
          !loop_.is_at_floor() && !is_imposed(*failure) && failure != Reason::not_finite;
      if (!may_be_singular || (!is_singular_ && !finds_singularity())) return *failure;
      is_singular_ = false;
      if (remove_misfit()) continue;
      if (!lacks_left_null_vectors() || report_.residual <= tolerance()) {
        if (progress_.stop() == Stop::stall) continue;
        return *failure;
      }
      // Consistent right-hand sides did not stall in the search, so this one is not.
      report_.misfit = report_.residual;
      return Reason::inconsistent;
    }
  }

  /// Looks for null vectors, once for each preconditioner. Returns whether they may explain a
  /// stall.
  bool finds_singularity() {
    if (!modes_.is_searched)
      report_.probe_iterations += search_null_space(prepared_, options_, supervisor_);
    is_singular_ =
        lacks_left_null_vectors() || problem_.null_space().left.dimension() > left_vectors_used_;
    return is_singular_;
  }

  bool lacks_left_null_vectors() {
    const NullSpace& known = problem_.null_space();
    return modes_.has_large_null_space || (modes_.state == SlowModes::State::resolved &&
                                           known.left.dimension() < known.right.dimension());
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
    assign(r_, [&](Index i) { return problem_.weights()[i] * (given_[i] - consistent_[i]); });
    misfit_ = norm(system_.backend(), r_);
    known.right.project_out(x_);
    loop_.replace(consistent_);
    if (!(report_.residual <= 1)) {
      fill(x_, 0);
      loop_.recompute();
    }
    error_reduction_.reset();
    is_singular_ = false;
    return true;
  }

  /// A misfit within the tolerance takes its share of that.
  bool is_inconsistent() const {
    return misfit_ > std::max(0.9 * options_.tolerance, least_misfit);
  }
  double tolerance() const {
    return options_.tolerance - (misfit_ <= 0.9 * options_.tolerance ? misfit_ : 0);
  }

  template <class... Arguments>
  void note(fmt::format_string<Arguments...> text, Arguments&&... arguments) {
    report_.setup.notes.push_back(fmt::format(text, std::forward<Arguments>(arguments)...));
  }

  void conclude(Reason reason, const ErrorEstimate& estimate) {
    if (is_inconsistent()) report_.misfit = misfit_;
    if (is_inconsistent() && reason == Reason::converged) reason = Reason::inconsistent;
    report_.reason = reason;
    report_.converged = reason == Reason::converged;
    report_.estimated_error = estimate.worst();
    report_.null_vectors = problem_.null_space().right.dimension();
    for (int field = 0; field < system_.field_count(); ++field) {
      report_.fields[field].residual = norm(system_.backend(), part_of(system_, field, r_));
      const auto [error, is_relative] = estimate.of_field(field);
      report_.fields[field].estimated_error = error;
      report_.fields[field].error_is_relative = is_relative;
    }
    explain();
  }

  void explain() {
    for (const FieldReport& field : report_.fields) {
      if (field.error_is_relative) continue;
      note("field \"{}\" is zero to within rounding, so its error is given relative to the others",
           field.name);
    }
    if (modes_.has_large_null_space) {
      note("the system is singular, with too many null vectors to find; x is one solution of many");
    } else if (report_.null_vectors > 0) {
      note("the system has a null space of dimension {}, to which x is orthogonal",
           report_.null_vectors);
    }
    if (const int count = modes_.deflation.space().dimension(); count > 0) {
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
    if (report_.converged && error_reduction_ && error_reduction_->has_inexact_entries()) {
      note("entries that are many decades below the largest of their field may have no digit");
    }
    if (report_.reason == Reason::ill_conditioned) {
      note("the system is too ill-conditioned for {}: about {:.0f} digits hold",
           error_reduction_->lacks_digits()
               ? fmt::format("entries of {} digits", options_.entry_digits)
               : "double precision",
           std::floor(-std::log10(report_.estimated_error)) + 0.0);
    } else if (report_.converged && report_.residual > options_.tolerance) {
      note(
          "rounding keeps the residual above the tolerance, and the estimated error meets its own");
    } else if (report_.reason == Reason::stagnation &&
               (error_reduction_ || modes_.state == SlowModes::State::unresolved)) {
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
  const SlowModes& modes_;
  const SolverOptions& options_;
  Supervisor& supervisor_;
  double error_tolerance_;
  ConstSpan given_;
  Vector& x_;
  Span r_;
  Report& report_;
  ReportedProgress progress_;
  RestartLoop loop_;
  std::optional<ErrorReduction> error_reduction_;
  Vector consistent_;  // The right-hand side without its misfit.
  int right_vectors_used_ = problem_.null_space().right.dimension();
  int left_vectors_used_ = 0;
  double misfit_ = 0;
  bool is_singular_ = false;
};

}  // namespace

void iterate(PreparedSystem& prepared, const SolverOptions& options, Supervisor& supervisor,
             ConstSpan b, Vector& x, Span r, Start start, Report& report) {
  const BlockSystem& system = prepared.system;
  for (int field = 0; field < system.field_count(); ++field) {
    report.fields.push_back(
        {system.field(field).name, global_count(system.backend(), system.field(field).size)});
  }
  VerifiedSolve(prepared, options, supervisor, b, x, r, report).solve(start);
}

}  // namespace unweave

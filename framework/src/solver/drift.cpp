#include "framework/src/solver/drift.hpp"

#include <algorithm>
#include <cmath>

#include "unweave/framework/detail/trial/policy.hpp"

namespace unweave {
namespace {

/// Those beyond rounding are luck, and say nothing about the pace.
double digits_between(double from, double to) {
  return std::max(0.0, std::log10(from / std::max(to, 1e-16)));
}

}  // namespace

double Drift::predicted(double from, double to) const {
  return iterations_ / digits_ * digits_between(from, to);
}

double Drift::patience(double allowance, double residual, double tolerance) const {
  // Twice the allowed count, since stopping loses the Krylov space.
  return 2 * ((1 + allowance) * predicted(residual, tolerance) + 1);
}

void Drift::note_rebuild() {
  if (has_drifted_) {
    constexpr int longest_pause = 16;
    pause_ = has_served_ ? 0 : std::clamp(2 * pause_, 1, longest_pause);
    rest_ = pause_;
  } else if (rest_ > 0) {
    --rest_;
  }
  has_drifted_ = has_served_ = false;
  factorisation_ = solves_ = 0;
}

void Drift::note_solve(const Report& report, double allowance, double work, double factorisation) {
  has_solved_ = true;
  if (report.converged && report.iterations == 0) return;
  if (solves_++ == 0) {
    // An old factorisation needs several times the iterations of a new one.
    constexpr double least_solves = 10;
    factorisation_ =
        factorisation > least_solves * work && factorisation > trial_policy.negligible_work
            ? factorisation
            : 0;
    spent_ = factorisation;
  }
  spent_ += work;
  if (report.lagged && factorisation_ > 0) {
    (report.converged && work <= spent_ / solves_ ? has_served_ : has_drifted_) = true;
  } else if (report.lagged) {
    // Counts are whole, so one more proves nothing.
    const double allowed = (1 + allowance) * predicted(report.history.front(), report.residual) + 1;
    (report.converged && report.iterations <= allowed ? has_served_ : has_drifted_) = true;
  } else if (report.converged) {
    iterations_ = iterations_ / 2 + report.iterations;
    digits_ = digits_ / 2 + digits_between(report.history.front(), report.residual);
  }
}

}  // namespace unweave

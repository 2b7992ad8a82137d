#include "framework/src/verification/error_estimate.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "unweave/framework/detail/core/random.hpp"

namespace unweave {
namespace {

/// On the benchmarks, M r is 0.3 to 1 times the error.
constexpr double correction_margin = 4;

/// The probe meets a lone slow mode with the ratio that it has, and a mixture with about that.
constexpr double amplification_margin = 2;

/// A field below this share of the whole solution has half its digits lost in the others' rounding.
constexpr double negligible_share = 1e-8;

/// A relative error that leaves no digit.
constexpr double no_digit = 0.1;

/// A measure of the rounding is solved for to this share of itself.
constexpr double resolved_share = 0.01;

double ratio_of(double error, double size) { return error == 0 ? 0 : error / size; }

/// An error as large as the solution leaves no digit, so more says nothing.
double capped(double ratio) { return ratio < 1 ? ratio : 1; }

}  // namespace

FieldNorms deflated_rounding(ScaledProblem& problem, const SlowModes& modes, ConstSpan b,
                             ConstSpan x) {
  const BlockSystem& system = problem.system();
  FieldNorms rounding(system.field_count());
  if (modes.deflation.space().dimension() == 0) return rounding;
  const Vector terms = product_magnitudes(system, x);
  // With several draws, the largest is seldom far below the typical one.
  for (const int draw : {0, 1, 2}) {
    const Vector noise = tabulate(system.rows(), [&](Index i) {
      return std::numeric_limits<double>::epsilon() * (random_uniform(draw, i) - 0.5) *
             problem.weights()[i] * (terms[i] + std::abs(b[i]));
    });
    Vector error(system.rows(), 0.0);
    modes.deflation.correct(noise, problem.weights(), error);
    const FieldNorms norms = field_norms(problem, error);
    for (std::size_t k = 0; k < norms.size(); ++k)
      rounding[k].cover(amplification_margin, norms[k]);
  }
  return rounding;
}

FieldNorms correction_norms(ScaledProblem& problem, const SlowModes& modes, ConstSpan r,
                            Span scratch) {
  problem.correction(r, scratch);
  modes.deflation.correct(r, problem.weights(), scratch);
  return field_norms(problem, scratch);
}

ErrorEstimate::ErrorEstimate(ScaledProblem& problem, const SlowModes& modes, const FieldNorms& met,
                             ConstSpan x, ConstSpan r, FieldNorms rounding,
                             const FieldNorms& correction)
    : size_(field_norms(problem, x)),
      whole_(whole_norm(size_)),
      iteration_(size_.size()),
      rounding_(std::move(rounding)) {
  const BlockSystem& system = problem.system();
  const double residual = norm(system.backend(), r);
  for (int k = 0; k < system.field_count(); ++k) {
    const double unit =
        safe_norm(system.backend(), part_of(system, k, ConstSpan(problem.scales())));
    const FieldNorm& hidden = modes.amplification[k];
    // Any other field may be zero only because the iteration has not reached it yet.
    is_nothing_.push_back(size_[k].plain == 0 &&
                          (residual == 0 || std::ranges::count(problem.idle_fields(), k) > 0));
    iteration_[k].cover(correction_margin, correction[k]);
    iteration_[k].cover(amplification_margin * residual,
                        {unit * hidden.plain, hidden.equilibrated});
    // The solve may have met what is deflated since.
    if (!met.empty() && modes.deflation.space().dimension() == 0)
      iteration_[k].cover(amplification_margin * residual, met[k]);
  }
}

double ErrorEstimate::share_of(int field, const FieldNorm& error) const {
  return is_nothing_[field] ? ratio_of(error.equilibrated, whole_)
                            : ratio_of(error.plain, size_[field].plain);
}

ErrorEstimate::OfField ErrorEstimate::of_field(int field) const {
  const FieldNorm error{iteration_[field].plain + rounding_[field].plain,
                        iteration_[field].equilibrated + rounding_[field].equilibrated};
  const double share = capped(share_of(field, error));
  const double of_whole = capped(ratio_of(error.equilibrated, whole_));
  const bool vanishes = size_[field].equilibrated < negligible_share * whole_ || share >= no_digit;
  if (share > excused_above_ && vanishes && of_whole <= excused_above_) return {of_whole, false};
  return {share, share == 0 || !is_nothing_[field]};
}

double ErrorEstimate::worst() const {
  double largest = 0;
  for (int k = 0; k < std::ssize(size_); ++k) largest = std::max(largest, of_field(k).error);
  return largest;
}

double ErrorEstimate::excess(int field, double tolerance) const {
  // The error that is reported is capped at 1, which such a tolerance always allows.
  if (tolerance >= 1) return 0;
  const double rounding = capped(share_of(field, rounding_[field]));
  const double allowed = std::max(tolerance - rounding, resolved_share * rounding);
  const double share = share_of(field, iteration_[field]);
  return std::isnan(share) ? HUGE_VAL : share / allowed;
}

double ErrorEstimate::excess(double tolerance) const {
  double largest = 0;
  for (int k = 0; k < std::ssize(size_); ++k) largest = std::max(largest, excess(k, tolerance));
  return largest;
}

}  // namespace unweave

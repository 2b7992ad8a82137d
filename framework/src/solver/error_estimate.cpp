#include "framework/src/solver/error_estimate.hpp"

#include <cmath>
#include <limits>

namespace unweave {
namespace {

/// On the benchmarks, M r is 0.3 to 1 times the error, and the second estimate 0.5 to 1 times.
constexpr double correction_margin = 4;

/// A field below this share of the whole solution has half its digits lost in the others' rounding.
constexpr double negligible_share = 1e-8;

/// The norms of a vector's fields.
struct FieldNorms {
  FieldNorms(const BlockSystem& system, ConstSpan scales, ConstSpan v) {
    for (int field = 0; field < system.field_count(); ++field) {
      const ConstSpan part = part_of(system, field, v);
      const ConstSpan scale = part_of(system, field, scales);
      const auto square = [&](Index i) { return (part[i] / scale[i]) * (part[i] / scale[i]); };
      plain.push_back(safe_norm(system.backend(), part));
      equilibrated.push_back(
          std::sqrt(global_sum(system.backend(), system.field(field).size, square)));
      whole = std::hypot(whole, equilibrated.back());
    }
  }

  std::vector<double> plain;
  std::vector<double> equilibrated;
  double whole = 0;  ///< Equilibrated.
};

/// An error as large as the solution leaves no digit, so more says nothing.
double capped_ratio(double error, double size) {
  if (error == 0) return 0;
  return error < size ? error / size : 1;
}

}  // namespace

double ErrorEstimate::worst() const {
  double largest = 0;
  for (const OfField& field : fields) largest = std::max(largest, field.relative);
  return largest;
}

std::vector<int> ErrorEstimate::excuse_vanishing_fields() {
  constexpr double no_digit = 0.1;
  std::vector<int> excused;
  for (int k = 0; k < std::ssize(fields) && !is_blind; ++k) {
    const bool vanishes = fields[k].is_negligible || fields[k].relative >= no_digit;
    if (!vanishes || fields[k].absolute >= fields[k].relative) continue;
    fields[k].relative = fields[k].absolute;
    excused.push_back(k);
  }
  return excused;
}

ErrorEstimate estimate_error(PreparedSystem& prepared, ConstSpan x, ConstSpan r, Retrospect earlier,
                             Span error) {
  const BlockSystem& system = prepared.system;
  ScaledProblem& problem = prepared.problem;
  const Vector scales = prepared.unknown_scales();
  const FieldNorms size(system, scales, x);
  ErrorEstimate estimate{.fields = std::vector<ErrorEstimate::OfField>(system.field_count())};
  const auto include = [&](double factor, ConstSpan vector) {
    const FieldNorms norms(system, scales, vector);
    for (int k = 0; k < system.field_count(); ++k) {
      ErrorEstimate::OfField& field = estimate.fields[k];
      const double absolute = factor * norms.equilibrated[k];
      double relative = capped_ratio(factor * norms.plain[k], size.plain[k]);
      const bool is_negligible = size.equilibrated[k] < negligible_share * size.whole;
      if (is_negligible) {
        relative = std::min(relative, capped_ratio(absolute, negligible_share * size.whole));
      }
      field = {std::max(field.relative, relative),
               std::max(field.absolute, capped_ratio(absolute, size.whole)), is_negligible};
    }
  };

  problem.correction(r, error);
  prepared.blind.deflation.correct(r, problem.weights(), error);
  include(correction_margin, error);
  if (earlier.reduction > 0) {
    assign(error, [&](Index i) { return x[i] - earlier.iterate[i]; });
    problem.null_space().right.project_out(error);
    prepared.blind.deflation.space().project_out(error);
    include(correction_margin / 2 * earlier.reduction, error);
  }
  if (const Vector& sample = prepared.blind.sample; anywhere(system.backend(), !sample.empty())) {
    const double seen = estimate.worst();
    const double image = problem.residual(Vector(x.size(), 0.0), sample, error);
    include(norm(system.backend(), r) / image, sample);
    estimate.is_blind = estimate.worst() > seen;
  }
  return estimate;
}

}  // namespace unweave

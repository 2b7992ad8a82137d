#include "framework/src/verification/measured_scaling.hpp"

#include <cmath>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"

namespace unweave {
namespace {

/// Of the magnitudes that are not zero, or 0 if all are.
double geometric_mean(const Backend& backend, ConstSpan v) {
  const auto size = static_cast<Index>(v.size());
  const double count = global_sum(backend, size, [&](Index i) { return v[i] != 0 ? 1.0 : 0.0; });
  const double logarithms =
      global_sum(backend, size, [&](Index i) { return v[i] != 0 ? std::log(std::abs(v[i])) : 0; });
  return count > 0 ? std::exp(logarithms / count) : 0;
}

}  // namespace

void measure_scaling(ScaledProblem& problem, ConstSpan b) {
  const BlockSystem& system = problem.system();
  Vector& weights = problem.weights();
  Vector& scales = problem.scales();
  fill(weights, 1);
  Vector x(system.rows());
  problem.correction(b, x);
  Vector terms = product_magnitudes(system, x);
  assign(terms, [&](Index i) { return (terms[i] + std::abs(b[i])) * random_normal(1, i); });
  scales.resize(system.rows());
  problem.correction(terms, scales);
  assign(scales, [&](Index i) { return std::hypot(scales[i], x[i]); });
  for (int field = 0; field < system.field_count(); ++field) {
    // An entry may be small by chance, or in a tail.
    const Span part = part_of(system, field, Span(scales));
    const double typical = geometric_mean(system.backend(), part);
    assign(part, [&](Index i) { return std::max(part[i], typical); });
  }
  terms = product_magnitudes(system, scales);
  // Where the solution is exactly zero, any scale will do.
  const auto unless_zero = [](double size) { return std::isnormal(size) ? size : 1; };
  assign(weights, [&](Index i) { return 1 / unless_zero(terms[i] + std::abs(b[i])); });
  assign(scales, [&](Index i) { return unless_zero(scales[i]); });
}

}  // namespace unweave

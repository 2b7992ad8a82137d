#include "framework/src/verification/null_vectors.hpp"

#include <cmath>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {
namespace {

void inherit_vectors(const BlockSystem& system, const Subspace& from, Subspace& to) {
  for (int k = 0; k < from.dimension() && from.dimension() > to.dimension(); ++k) {
    if (const Vector v = from.vector(k); is_annihilated(system, v)) to.include(v);
  }
}

}  // namespace

double null_ratio(const BlockSystem& system, ConstSpan weights, ConstSpan v) {
  const auto weighted_norm = [&](const Vector& y) {
    return safe_norm(system.backend(),
                     tabulate(system.rows(), [&](Index i) { return weights[i] * y[i]; }));
  };
  const double image = weighted_norm(system.multiply(v));
  return image == 0 ? 0 : image / weighted_norm(product_magnitudes(system, v));
}

bool is_annihilated(const BlockSystem& system, ConstSpan v) {
  // The worst of a million rows is some ten times the typical one.
  constexpr double row_level = 10 * null_level;
  constexpr double most_inflation = 1e3;
  Vector sizes(system.rows());
  for (int field = 0; field < system.field_count(); ++field) {
    const ConstSpan part = part_of(system, field, v);
    const double largest = max_norm(system.backend(), part);
    assign(part_of(system, field, Span(sizes)),
           [&](Index i) { return std::min(largest, most_inflation * std::abs(part[i])); });
  }
  const Vector image = system.multiply(v);
  const Vector terms = product_magnitudes(system, sizes);
  const Vector own_terms = product_magnitudes(system, v);
  double rows = 0;
  double ratios = 0;
  for (int field = 0; field < system.field_count(); ++field) {
    const auto sum = [&](const auto& term) {
      return global_sum(system.backend(), system.field(field).size,
                        [&, start = system.start_of(field)](Index i) { return term(start + i); });
    };
    // Entries that an assembly should have left zero do not cancel.
    const double round_off =
        1e-14 * max_norm(system.backend(), part_of(system, field, ConstSpan(terms)));
    const auto counts = [&](Index i) { return terms[i] > round_off; };
    const auto fits = [&](Index i) { return std::abs(image[i]) <= row_level * terms[i]; };
    if (sum([&](Index i) { return counts(i) && !fits(i) ? 1.0 : 0.0; }) > 0) return false;
    rows += sum([&](Index i) { return counts(i) ? 1.0 : 0.0; });
    ratios += sum([&](Index i) { return counts(i) ? std::abs(image[i]) / own_terms[i] : 0; });
  }
  return ratios <= null_level * rows;
}

void inherit_null_space(ScaledProblem& problem, const ScaledProblem& earlier) {
  const BlockSystem system = problem.system().in_field_order();
  const NullSpace& known = earlier.null_space();
  NullSpace& own = problem.null_space();
  inherit_vectors(system, known.right, own.right);
  if (known.left.dimension() == own.left.dimension()) return;
  if (const auto turned = transposed(system)) inherit_vectors(*turned, known.left, own.left);
}

}  // namespace unweave

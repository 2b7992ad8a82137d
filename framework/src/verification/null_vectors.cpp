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
  for (int field = 0; field < system.field_count(); ++field) {
    const ConstSpan left = part_of(system, field, ConstSpan(image));
    const ConstSpan size = part_of(system, field, ConstSpan(terms));
    // Entries that an assembly should have left zero do not cancel.
    const double round_off = 1e-14 * max_norm(system.backend(), size);
    const auto misfit = [&](Index i) {
      return std::abs(left[i]) <= row_level * size[i] || size[i] < round_off ? 0.0 : 1.0;
    };
    if (global_sum(system.backend(), system.field(field).size, misfit) > 0) return false;
  }
  return true;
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

#include "strategies/src/direct/symmetrisation.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"

namespace unweave {
namespace {

/// For each row, the factor of its field. The factors make the largest entry of a coupling block
/// equal to its mirror image, along a spanning tree of the fields.
Vector mirroring_factors(const Csr& a, std::span<const int> field_of_row) {
  Vector ones(a.rows, 1.0);
  if (field_of_row.empty()) return ones;
  const int fields = std::ranges::max(field_of_row) + 1;
  std::vector<Triplet> largest(Offset{fields} * fields, Triplet{0, 0, 0});
  for (Index row = 0; row < a.rows && fields > 1; ++row) {
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      Triplet& known = largest[field_of_row[row] * fields + field_of_row[a.columns[k]]];
      if (std::abs(a.values[k]) > std::abs(known.value)) known = {row, a.columns[k], a.values[k]};
    }
  }
  std::vector<double> factors(fields, 0.0);
  std::vector<int> reached;
  for (int next = 0; next < fields; ++next) {
    if (next == std::ssize(reached)) {
      reached.push_back(static_cast<int>(std::ranges::find(factors, 0.0) - factors.begin()));
      factors[reached.back()] = 1;
    }
    for (int other = 0; other < fields; ++other) {
      const auto [row, column, value] = largest[reached[next] * fields + other];
      const double mirror = a.at(column, row);
      const double factor = mirror != 0 ? factors[reached[next]] * value / mirror : 0;
      if (factors[other] != 0 || !std::isnormal(factor)) continue;
      factors[other] = factor;
      reached.push_back(other);
    }
  }
  return tabulate(a.rows, [&](Index row) { return factors[field_of_row[row]]; });
}

/// Whether L A R and its transpose have the same product with a random vector. Only after scaling
/// can rounding in one block be weighed against the entries of another.
bool is_symmetric_under(const PivotScaling& scaling, const Csr& a) {
  constexpr double tolerance = 1e-11;
  const Vector probe = tabulate(a.rows, [](Index i) { return 1 + random_uniform(1, i); });
  Vector difference(a.rows, 0.0);
  Vector size(a.rows, 0.0);
  for (Index row = 0; row < a.rows; ++row) {
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      const Index column = a.columns[k];
      const double entry = scaling.left[row] * a.values[k] * scaling.right[column];
      difference[row] += entry * probe[column];
      difference[column] -= entry * probe[row];
      size[row] += std::abs(entry);
    }
  }
  return std::ranges::equal(difference, size, [](double misfit, double sum) {
    return std::abs(misfit) <= tolerance * sum;
  });
}

}  // namespace

std::optional<PivotScaling> symmetric_equilibration(const Csr& a, std::span<const int> field_of_row,
                                                    int most_sweeps) {
  const Vector factors = mirroring_factors(a, field_of_row);
  const auto mirrored = [&](Vector right) {
    assign(right, [&](Index i) { return std::ldexp(1.0, std::ilogb(right[i])); });
    return PivotScaling{tabulate(a.rows, [&](Index i) { return factors[i] * right[i]; }),
                        std::move(right)};
  };
  // Where the couplings are square, as in a mixed plate, the sums also balance with a negligible
  // diagonal, whose pivots would all be delayed. From a unit diagonal they balance long before.
  Vector start = completed_diagonal(a);
  assign(start, [&](Index i) { return 1 / std::sqrt(std::abs(factors[i] * start[i])); });
  if (!is_symmetric_under(mirrored(start), a)) return std::nullopt;
  const PivotScaling balanced = unit_sum_scaling(a, most_sweeps, std::move(start));
  return mirrored(tabulate(a.rows, [&](Index i) {
    return std::sqrt(balanced.left[i] / std::abs(factors[i])) * std::sqrt(balanced.right[i]);
  }));
}

}  // namespace unweave

// The equilibrations that give each field a factor of its own.

#include <algorithm>
#include <cmath>
#include <vector>

#include "unweave/framework/detail/algebra/spread_factors.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/native/equilibration.hpp"

namespace unweave {
namespace {

/// For each row, the factor of its field. The factors make the largest entry of a coupling block
/// equal to its mirror image, along a spanning tree of the fields.
Vector mirroring_factors(const Csr& a, std::span<const int> field_of_row) {
  if (field_of_row.empty()) return Vector(a.rows, 1.0);
  const int fields = std::ranges::max(field_of_row) + 1;
  std::vector<Triplet> largest(Offset{fields} * fields, Triplet{0, 0, 0});
  for (Index row = 0; row < a.rows && fields > 1; ++row) {
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      Triplet& known = largest[field_of_row[row] * fields + field_of_row[a.columns[k]]];
      if (std::abs(a.values[k]) > std::abs(known.value)) known = {row, a.columns[k], a.values[k]};
    }
  }
  const SpreadFactors spread = spread_factors(fields, [&](int field, const auto& link) {
    for (int other = 0; other < fields; ++other) {
      const auto [row, column, value] = largest[field * fields + other];
      if (value != 0) link(other, value / a.at(column, row));
    }
  });
  return tabulate(a.rows, [&](Index row) { return spread.factors[field_of_row[row]]; });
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

/// The c^2 for which the squared norms N(i, j) (c_i / c_j)^2 have the least sum (Osborne, "On
/// pre-conditioning of matrices", 1960). Unlike a spanning tree, it weighs every block of a cycle.
std::vector<double> balancing_squares(const std::vector<double>& norms, int fields, double rows) {
  // A coupling that goes one way could be made as weak as any. This is weak enough.
  const double weak = 1e-4 * rows;
  const auto norm_of = [&](int i, int j) {
    const double mirror = norms[j * fields + i];
    return norms[i * fields + j] == 0 && mirror > 0 ? weak * weak / mirror : norms[i * fields + j];
  };
  std::vector<double> squares(fields, 1.0);
  constexpr int sweeps = 50;
  for (int step = 0; step < sweeps * fields; ++step) {
    const int i = step % fields;
    double column = 0;
    double row = 0;
    for (int j = 0; j < fields; ++j) {
      column += norm_of(j, i) * squares[j];
      row += norm_of(i, j) / squares[j];
    }
    if (const double best = std::sqrt(column / row); std::isnormal(best)) squares[i] = best;
  }
  return squares;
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

PivotScaling positive_real_scaling(const Csr& a, std::span<const int> field_of_row) {
  const Vector diagonal = completed_diagonal(a);
  const Vector sizes = tabulate(a.rows, [&](Index i) { return 1 / std::abs(diagonal[i]); });
  const auto field = [&](Index row) { return field_of_row.empty() ? 0 : field_of_row[row]; };
  const int fields = field_of_row.empty() ? 1 : std::ranges::max(field_of_row) + 1;
  std::vector<double> norms(Offset{fields} * fields, 0.0);
  for (Index row = 0; row < a.rows && fields > 1; ++row) {
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      const Index column = a.columns[k];
      if (field(column) == field(row)) continue;
      norms[field(row) * fields + field(column)] +=
          sizes[row] * a.values[k] * a.values[k] * sizes[column];
    }
  }
  const std::vector<double> squares = balancing_squares(norms, fields, a.rows);
  const auto left = [&](Index i) {
    return std::copysign(std::sqrt(sizes[i]) * std::sqrt(squares[field(i)]), diagonal[i]);
  };
  const auto right = [&](Index i) { return std::sqrt(sizes[i]) / std::sqrt(squares[field(i)]); };
  return {tabulate(a.rows, left), tabulate(a.rows, right)};
}

}  // namespace unweave

#include "framework/src/preparation/rescaling.hpp"

#include <cmath>
#include <numeric>

#include "unweave/framework/detail/algebra/sampling.hpp"
#include "unweave/framework/detail/algebra/spread_factors.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"

namespace unweave {
namespace {

/// Every system pays for these tests, and a scaling shows in most rows.
constexpr Index few_samples = 128;

/// The logarithm of a row's size over its column's, in the entries that both have. If `normalised`,
/// every row is first divided by its diagonal.
double row_imbalance(const Csr& a, Index i, bool normalised) {
  double row = 0;
  double column = 0;
  for (Offset k = a.offsets[i]; k < a.offsets[i + 1]; ++k) {
    const Index j = a.columns[k];
    const double mirror = j == i ? 0 : std::abs(a.at(j, i));
    if (mirror == 0) continue;
    row += std::abs(a.values[k]);
    column += normalised ? mirror * std::abs(a.at(i, i) / a.at(j, j)) : mirror;
  }
  return row > 0 ? std::abs(std::log(row / column)) : 0;
}

/// Convection leaves a row about as large as its column, except on the boundary. A scaling upsets
/// most rows, or fewer in a way that the diagonal accounts for.
bool has_scaled_rows(const Block& block) {
  if (!block) return false;
  const Csr& a = base_matrix(block).local();
  const auto evidence = [&](Index i, auto /*columns*/, auto /*values*/) {
    const double imbalance = row_imbalance(a, i, false);
    if (imbalance < std::log(2)) return 0.0;
    return row_imbalance(a, i, true) < imbalance / 2 ? 1 : 0.3;
  };
  return sampled_mean(base_matrix(block), 3, evidence, few_samples) > 0.15;
}

/// The factors with s_i a_ij = s_j a_ji wherever two rows are coupled both ways, if there are such.
std::optional<Vector> mirroring_factors(const BlockSystem& system) {
  const Csr a = system.to_csr();
  const std::vector<int> field_of = system.labels().of_row;
  std::vector<double> largest(system.field_count());
  const SpreadFactors spread = spread_factors(a.rows, [&](Index i, const auto& link) {
    std::ranges::fill(largest, 0.0);
    for (Offset k = a.offsets[i]; k < a.offsets[i + 1]; ++k) {
      double& size = largest[field_of[a.columns[k]]];
      size = std::max(size, std::abs(a.values[k]));
    }
    for (Offset k = a.offsets[i]; k < a.offsets[i + 1]; ++k) {
      // An entry that is the rounding of a zero has a mirror of any size. Each is judged within its
      // block, since the fields have units.
      const Index j = a.columns[k];
      if (j == i || std::abs(a.values[k]) <= 1e-6 * largest[field_of[j]]) continue;
      if (const double mirror = a.at(j, i); mirror != 0) link(j, a.values[k] / mirror);
    }
  });
  if (spread.misfit > 1e-4) return std::nullopt;
  // Each tree gets the geometric mean 1, and a positive diagonal at its root.
  Vector logarithms(a.rows, 0.0);
  Vector sizes(a.rows, 0.0);
  for (Index i = 0; i < a.rows; ++i) {
    logarithms[spread.root[i]] += std::log(std::abs(spread.factors[i]));
    ++sizes[spread.root[i]];
  }
  return tabulate(a.rows, [&](Index i) {
    const Index root = spread.root[i];
    return (a.at(root, root) < 0 ? -1 : 1) * spread.factors[i] /
           std::exp(logarithms[root] / sizes[root]);
  });
}

/// Starts from a unit diagonal, and lets each row take the size of its column a few times over.
/// A field without a diagonal follows those that it constrains. Where rows and columns have little
/// in common there is no balance, and the factors run away. Then the result is empty.
std::optional<Vector> balancing_factors(const BlockSystem& system) {
  constexpr int sweeps = 10;
  Vector factors(system.rows(), 0.0);
  const auto balance = [&](int field, int other, bool only_unset) {
    const Span own = part_of(system, field, Span(factors));
    const ConstSpan known = part_of(system, other, ConstSpan(factors));
    const Vector sizes =
        tabulate(system.field(other).size, [&](Index i) { return std::abs(known[i]); });
    const Vector rows = row_sums(system.block(field, other), {.of = RowSums::Of::magnitudes});
    const Vector columns =
        row_sums(system.block(other, field),
                 {.of = RowSums::Of::magnitudes, .weights = sizes, .transposed = true});
    assign(own, [&](Index i) {
      return (own[i] == 0) == only_unset && rows[i] > 0
                 ? std::copysign(columns[i] / rows[i], own[i])
                 : own[i];
    });
  };
  for (int field = 0; field < system.field_count(); ++field) {
    if (!system.block(field, field)) continue;
    const Vector diagonal = diagonal_of(system.block(field, field));
    assign(part_of(system, field, Span(factors)),
           [&](Index i) { return diagonal[i] != 0 ? 1 / diagonal[i] : 0; });
    for (int sweep = 1; sweep < sweeps; ++sweep) balance(field, field, false);
    const Vector before = factors;
    balance(field, field, false);
    const auto decades = [&](Index i) {
      return before[i] != 0 && factors[i] != 0 ? std::log10(factors[i] / before[i]) : 0;
    };
    if (!(max_norm(system.backend(), tabulate(system.rows(), decades)) < 1)) return std::nullopt;
  }
  for (int field = 0; field < system.field_count(); ++field) {
    for (int other = 0; other < system.field_count(); ++other) {
      if (other != field && system.block(field, other) && system.block(other, field))
        balance(field, other, true);
    }
  }
  assign(factors, [&](Index i) { return std::isnormal(factors[i]) ? factors[i] : 1; });
  return factors;
}

/// Whether most rows sum to about what their neighbours do. A reaction of either sign makes them
/// so, as in the Jacobian of convection, while a rescaled unknown moves its own row's sum one way
/// and theirs the other.
bool has_smooth_row_sums(const Matrix& matrix) {
  const Csr& a = matrix.local();
  const auto relative_sum = [&](Index row) {
    const ConstSpan values = a.values_of(row);
    return std::accumulate(values.begin(), values.end(), 0.0) / a.at(row, row);
  };
  const auto agrees = [&](Index i, std::span<const Index> columns, ConstSpan values) {
    double around = 0;
    for (std::size_t k = 0; k < columns.size(); ++k) {
      if (columns[k] != i) around -= values[k] / a.at(i, i) * relative_sum(columns[k]);
    }
    return around * relative_sum(i) > 0;
  };
  constexpr double most_rows = 0.7;
  return sampled_mean(matrix, 3, agrees, few_samples) > most_rows;
}

/// The rows of an elliptic block sum to zero, or above it if there is a mass term. With its
/// unknowns rescaled they miss zero on both sides, and still come near it at a unit diagonal.
bool has_scaled_unknowns(const Matrix& matrix) {
  // A smaller block is mostly boundary, and has no use for multigrid.
  constexpr Offset least_rows = 200;
  if (global_count(matrix.backend(), matrix.rows()) < least_rows) return false;
  const Csr& a = matrix.local();
  const auto share = [&](double least, double most) {
    const auto is_within = [&](Index i, auto /*columns*/, ConstSpan values) {
      double sum = 0;
      for (const double value : values) sum += value;
      return sum / a.at(i, i) >= least && sum / a.at(i, i) <= most;
    };
    return sampled_mean(matrix, 3, is_within, few_samples);
  };
  const auto normalised_sum = [&](Index i, std::span<const Index> columns, ConstSpan values) {
    double sum = 0;
    for (std::size_t k = 0; k < columns.size(); ++k) {
      sum +=
          values[k] / a.at(i, i) * std::sqrt(std::abs(a.at(i, i) / a.at(columns[k], columns[k])));
    }
    return sum;
  };
  return share(-1e-6, 1e-6) < 0.05 && share(-std::numeric_limits<double>::max(), -1e-3) > 0.15 &&
         std::abs(sampled_mean(matrix, 3, normalised_sum, few_samples)) < 0.5 &&
         !has_smooth_row_sums(matrix);
}

/// Damps all but the smoothest part of v, by the Chebyshev iteration of the fourth kind on A v = 0
/// (Lottes, "Optimal polynomial smoothers for multigrid V-cycles", 2023).
void relax(const Matrix& matrix, ConstSpan diagonal, double radius, Span v) {
  constexpr int degree = 10;
  Vector step(v.size(), 0.0);
  Vector image(v.size());
  for (int k = 1; k <= degree; ++k) {
    matrix.apply(v, image);
    const double kept = (2.0 * k - 3) / (2 * k + 1);
    const double added = (8.0 * k - 4) / (2 * k + 1) / radius;
    assign(step, [&](Index i) { return kept * step[i] - added * image[i] / diagonal[i]; });
    axpy(1, step, v);
  }
}

}  // namespace

std::optional<Vector> symmetrising_row_factors(const BlockSystem& system) {
  bool is_scaled = false;
  for (int field = 0; field < system.field_count(); ++field)
    is_scaled |= has_scaled_rows(system.block(field, field));
  if (!is_scaled) return std::nullopt;
  if (system.backend().processes() == 1) {
    if (auto factors = mirroring_factors(system)) return factors;
  }
  return balancing_factors(system);
}

std::optional<Vector> recovered_smooth_vector(const Block& block) {
  if (!block || block.is_transposed() || !has_scaled_unknowns(base_matrix(block)))
    return std::nullopt;
  const Matrix& matrix = base_matrix(block);
  const Backend& backend = matrix.backend();
  const Vector diagonal = matrix.diagonal();
  if (anywhere(backend, std::ranges::count(diagonal, 0.0) > 0)) return std::nullopt;
  const Vector start =
      tabulate(matrix.rows(), [&](Index i) { return 1 / std::sqrt(std::abs(diagonal[i])); });
  Vector others =
      matrix.row_sums({.of = RowSums::Of::magnitudes, .weights = start, .skip_diagonal = true});
  assign(others, [&](Index i) { return others[i] * start[i]; });
  // A prescribed unknown goes to zero, as its neighbours need, and any scale will do for it.
  const auto is_prescribed = [&](Index i) { return others[i] < 1e-3; };

  Vector smooth = start;
  const double radius = 1 + max_norm(backend, others);
  const auto rows = static_cast<double>(global_count(backend, matrix.rows()));
  for (int round = 0; round < 2; ++round) {
    // Twice, so that no eigenvector changes its sign.
    relax(matrix, diagonal, radius, smooth);
    relax(matrix, diagonal, radius, smooth);
    // Where smooth vectors have both signs, as for a curl or a hierarchical basis, none is a scale.
    const auto is_negative = [&](Index i) {
      return !(smooth[i] > 0) && !is_prescribed(i) ? 1.0 : 0.0;
    };
    if (global_sum(backend, matrix.rows(), is_negative) > 0.02 * rows) return std::nullopt;
  }
  constexpr double least_share = 1e-3;
  assign(smooth, [&](Index i) {
    return is_prescribed(i) ? start[i] : std::max(smooth[i], least_share * start[i]);
  });
  return smooth;
}

}  // namespace unweave

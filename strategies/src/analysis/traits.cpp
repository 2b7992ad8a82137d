#include "unweave/strategies/detail/analysis/traits.hpp"

#include <algorithm>
#include <cmath>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/sampling.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/framework/detail/system/diagonal_sign.hpp"
#include "unweave/strategies/detail/relaxation/diagonal_inverse.hpp"

namespace unweave {
namespace {

/// A property of a stencil shows in this share of the rows, since the boundary spoils the rest.
constexpr double most_rows = 0.8;

/// The unknowns of one element or particle, at most.
constexpr Index largest_block = 32;

/// The blocks must be full enough for the inverse to be about as sparse as the matrix.
bool is_block_diagonal(const Matrix& matrix) {
  bool found = matrix.local().entries() == matrix.entries() &&
               matrix.entries() <= Offset{largest_block} * matrix.rows();
  try {
    found = found && inverse_if_block_diagonal(matrix.local(), largest_block, 2 * matrix.entries());
  } catch (const PivotError&) {
    found = false;  // Singular blocks cannot be eliminated exactly.
  }
  return !anywhere(matrix.backend(), !found);
}

}  // namespace

Character character_of(const Block& block) {
  if (!block || has_weak_diagonal(base_matrix(block))) return Character::deficient;
  // Blocks whose rows all sum to zero are singular, even if rounding lets them be inverted.
  const double zero_sums = zero_sum_share(block.is_transposed() ? block.transposed() : block);
  constexpr double nearly_all = 0.9;
  const Matrix& matrix = base_matrix(block);
  if (zero_sums < nearly_all && matrix.memo().answer([&] { return is_block_diagonal(matrix); }))
    return Character::block_diagonal;
  return zero_sums >= elliptic_share ? Character::elliptic : Character::mass_like;
}

double skewness_of(const Block& block) {
  const Csr& a = base_matrix(block).local();
  // A prescribed unknown often has its row cleared and not its column, which is no convection.
  const auto skewness = [&](Index i, std::span<const Index> columns, ConstSpan values) {
    double skew = 0;
    double size = 0;
    for (std::size_t k = 0; k < columns.size(); ++k) {
      if (columns[k] == i || a.length(columns[k]) == 1) continue;
      const double mirrored = a.at(columns[k], i);
      skew += std::abs(values[k] - mirrored);
      size += std::abs(values[k]) + std::abs(mirrored);
    }
    return size > 0 ? skew / size : 0;
  };
  const Matrix& matrix = base_matrix(block);
  return matrix.memo().answer([&] { return sampled_mean(matrix, 2, skewness); });
}

bool is_convective(const Block& block) {
  // For central differences, that is a cell Peclet number of 0.3.
  constexpr double convective_skewness = 0.15;
  return skewness_of(block) > convective_skewness;
}

bool is_mostly_skew(const Block& block) {
  if (!block) return false;
  const Csr& a = base_matrix(block).local();
  const auto is_skew = [&](Index i, std::span<const Index> columns, ConstSpan values) {
    double products = 0;
    for (std::size_t k = 0; k < columns.size(); ++k)
      products += columns[k] == i ? 0 : values[k] * a.at(columns[k], i);
    return products < 0;
  };
  const Matrix& matrix = base_matrix(block);
  return matrix.memo().answer([&] { return sampled_mean(matrix, 2, is_skew); }) > 0.5;
}

bool is_local(const Block& block) {
  if (character_of(block) == Character::deficient) return false;
  const Matrix& matrix = base_matrix(block);
  return matrix.memo().answer([&] {
    return !anywhere(matrix.backend(), matrix.local().entries() != matrix.entries() ||
                                           !has_small_components(matrix.local(), largest_block));
  });
}

bool is_local_with(const BlockSystem& system, int local, int other) {
  if (!system.block(local, other) || !system.block(other, local) ||
      system.backend().processes() > 1 || !is_local(system.block(local, local))) {
    return false;
  }
  const auto finds_small_groups = [&] {
    const Block& own = system.block(other, other);
    if (own && !has_small_components(base_matrix(own).local(), largest_block)) return false;
    BlockSystem pair({{.name = "first", .size = system.field(local).size},
                      {.name = "second", .size = system.field(other).size}},
                     system.backend());
    pair.set_block("first", "first", system.block(local, local));
    pair.set_block("first", "second", system.block(local, other));
    pair.set_block("second", "first", system.block(other, local));
    pair.set_block("second", "second", own);
    const Offset with_share = Offset{largest_block} * pair.rows() / system.field(other).size;
    return has_small_components(pair.to_csr(),
                                static_cast<Index>(std::min<Offset>(with_share, pair.rows() / 2)));
  };
  return system.memo().answer(finds_small_groups,
                              {static_cast<double>(local), static_cast<double>(other)});
}

bool has_inertia(const Block& block) {
  // The mass term in a row's sum matches diffusion over about ten cells.
  constexpr double least_sum = 0.005;
  // A quarter of the rows of a quadratic triangle's mass matrix sum to zero all the same.
  constexpr double massless_share = 0.3;
  return zero_sum_share(block, least_sum) < massless_share;
}

bool has_drag(const Block& block) {
  // A boundary takes less than half of a row's couplings.
  return zero_sum_share(block, 0.5) < 0.95;
}

double occupied_share(const Block& block) {
  const Backend& backend = base_matrix(block).backend();
  const Vector sizes = row_sums(block, {.of = RowSums::Of::magnitudes});
  return global_sum(backend, block.rows(), [&](Index i) { return sizes[i] > 0 ? 1.0 : 0.0; }) /
         static_cast<double>(global_count(backend, block.rows()));
}

bool is_pointwise(const Block& block) {
  if (!block.has_entries()) return false;
  const auto leads = [](Index row, std::span<const Index> columns, ConstSpan values) {
    double own = 0;
    double largest = 0;
    for (std::size_t k = 0; k < columns.size(); ++k) {
      if (columns[k] == row) own = std::abs(values[k]);
    }
    for (const double value : values) largest = std::max(largest, std::abs(value));
    return own >= 0.5 * largest;
  };
  return sampled_mean(base_matrix(block), 1, leads) >= most_rows;
}

bool has_jumps(const Block& block) {
  // The bases of one element differ by less than this, even at a high order.
  constexpr double least_jump = 30;
  constexpr double least_share = 0.01;
  const Csr& a = base_matrix(block).local();
  const auto meets_stiffer = [&](Index row, std::span<const Index> columns, ConstSpan /*values*/) {
    const double bar = least_jump * std::abs(a.at(row, row));
    // A prescribed unknown has any diagonal, and no coupling back.
    return std::ranges::any_of(
        columns, [&](Index j) { return std::abs(a.at(j, j)) > bar && a.at(j, row) != 0; });
  };
  return sampled_mean(base_matrix(block), 2, meets_stiffer) > least_share;
}

bool has_several_fields(const Block& block) {
  if (!block) return false;
  // Materials differ by as much, but only the rows at their interfaces show it.
  constexpr double other_units = 1e3;
  const Csr& a = base_matrix(block).local();
  const auto meets_other = [&](Index row, std::span<const Index> columns, ConstSpan /*values*/) {
    const double own = a.at(row, row);
    return own == 0 || std::ranges::any_of(columns, [&](Index j) {
             const double ratio = a.at(j, j) / own;
             return a.length(j) > 1 && (ratio < 1 / other_units || ratio > other_units);
           });
  };
  return sampled_mean(base_matrix(block), 2, meets_other, 400) > 0.5;
}

bool have_like_rows(const Block& first, const Block& second) {
  if (!first || !second) return false;
  if (first.unscaled().is(second.unscaled())) return true;
  const MatrixPtr other = second.unscaled().matrix();
  const auto agrees = [&](Index row, std::span<const Index> columns, ConstSpan /*values*/) {
    const auto others = other->local().columns_of(row);
    return std::equal(columns.begin(), columns.end(), others.begin(), others.end());
  };
  return sampled_mean(*first.unscaled().matrix(), 1, agrees) >= 0.5;
}

bool has_one_sign(const Block& block) {
  const auto agrees = [](Index /*row*/, auto /*columns*/, ConstSpan values) {
    return std::ranges::all_of(values, [&](double value) { return value * values.front() >= 0; });
  };
  return sampled_mean(base_matrix(block), 1, agrees) >= most_rows;
}

bool is_definite_pair(const BlockSystem& system, int i, int j) {
  if (!system.block(i, j) || !system.block(j, i)) return false;
  // With random signs s, (A_ij s)' (A_ji' s) estimates the trace of A_ij A_ji, which is that of
  // A_ji A_ij too.
  if (i > j) std::swap(i, j);
  const auto estimate = [&] {
    const Vector probe =
        tabulate(system.field(j).size, [](Index k) { return random_uniform(4, k) - 0.5; });
    return dot(system.backend(), row_sums(system.block(i, j), {.weights = probe}),
               row_sums(system.block(j, i).transposed(), {.weights = probe}));
  };
  const double trace = system.memo().answer(estimate, {1.0 * i, 1.0 * j});
  return trace * diagonal_sign(system.block(i, i)) * diagonal_sign(system.block(j, j)) > 0;
}

}  // namespace unweave

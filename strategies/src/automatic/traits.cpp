#include "strategies/src/automatic/traits.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/core.h>

#include "framework/src/algebra/vector_kernels.hpp"
#include "framework/src/core/random.hpp"
#include "framework/src/solver/null_space.hpp"
#include "framework/src/system/block_algebra.hpp"
#include "strategies/src/relaxation/diagonal_inverse.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave {
namespace {

/// The share of sampled rows that pass `test(row, columns, values)`, among those with at least
/// `shortest` entries.
template <class Test>
double sampled_share(const Matrix& matrix, Index shortest, const Test& test) {
  constexpr Index samples = 2000;
  const Csr& a = matrix.local();
  std::array<double, 2> counts{};
  for (Index k = 0; k < std::min(samples, a.rows); ++k) {
    const Index row = a.rows <= samples ? k : static_cast<Index>(random_bits(3, k) % a.rows);
    if (a.length(row) < shortest) continue;
    counts[0] += test(row, a.columns_of(row), a.values_of(row)) ? 1 : 0;
    counts[1] += 1;
  }
  matrix.backend().reduce_sum(counts);
  return counts[1] > 0 ? counts[0] / counts[1] : 0;
}

bool is_block_diagonal(const Matrix& matrix) {
  constexpr Index largest_block = 32;
  bool found = matrix.local().entries() == matrix.entries() &&
               matrix.entries() <= Offset{largest_block} * matrix.rows();
  try {
    found = found && inverse_if_block_diagonal(matrix.local(), largest_block);
  } catch (const PivotError&) {
    found = false;  // Singular blocks cannot be eliminated exactly.
  }
  return !anywhere(matrix.backend(), !found);
}

/// Whether rows are coupled to other components by entries that cancel, component by component: a
/// translation meets no resistance. Cutting a scalar operator into components leaves no such sums.
template <class ComponentOf>
bool has_components(const Matrix& matrix, const ComponentOf& component_of) {
  const auto cancels = [&](Index row, std::span<const Index> columns, ConstSpan values) {
    std::array<double, 3> sums{};
    std::array<double, 3> sizes{};
    for (std::size_t k = 0; k < columns.size(); ++k) {
      sums[component_of(columns[k])] += values[k];
      sizes[component_of(columns[k])] += std::abs(values[k]);
    }
    const double own = std::exchange(sizes[component_of(row)], 0.0);
    sums[component_of(row)] = 0;
    const double others = sizes[0] + sizes[1] + sizes[2];
    return others > 1e-6 * own &&
           std::abs(sums[0]) + std::abs(sums[1]) + std::abs(sums[2]) < 1e-5 * others;
  };
  return sampled_share(matrix, 2, cancels) >= 0.2;
}

bool discover_components(const Block& block, Field& field, std::vector<std::string>& reasons) {
  if (field.components > 1 || field.dimension > 0 || !block.has_entries()) return false;
  const Matrix& matrix = base_matrix(block);
  for (const bool interleaved : {true, false}) {
    for (const int count : {3, 2}) {
      if (anywhere(matrix.backend(), field.size % count != 0)) continue;
      const auto component_of = [&](Index row) {
        return interleaved ? row % count : row / (field.size / count);
      };
      if (!has_components(matrix, component_of)) continue;
      field.components = count;
      for (Index row = 0; !interleaved && row < field.size; ++row) {
        field.component_labels.push_back(component_of(row));
      }
      reasons.push_back(
          fmt::format("{} has {} components, stored {}: its rows sum to zero over each.",
                      field.name, count, interleaved ? "node by node" : "one after the other"));
      return true;
    }
  }
  return false;
}

bool discover_null_space(const BlockSystem& system, int index, Field& field,
                         std::vector<std::string>& reasons) {
  if (!field.null_space.empty()) return false;
  // The smallest blocks first, since the first to resist ends the test.
  std::vector<Block> column;
  for (int i = 0; i < system.field_count(); ++i) {
    if (system.block(i, index) && !system.block(i, index).has_entries()) return false;
    if (system.block(i, index)) column.push_back(system.block(i, index));
  }
  std::sort(column.begin(), column.end(), [&](const Block& a, const Block& b) {
    return global_count(system.backend(), a.base()->entries()) <
           global_count(system.backend(), b.base()->entries());
  });
  for (int component = 0; component < field.components && !column.empty(); ++component) {
    std::vector<double> constant(field.size);
    for (Index row = 0; row < field.size; ++row)
      constant[row] = field.component_of(row) == component ? 1 : 0;
    if (std::all_of(column.begin(), column.end(),
                    [&](const Block& block) { return annihilates(block, constant, 1e-12); })) {
      field.null_space.push_back(std::move(constant));
    }
  }
  if (field.null_space.empty()) return false;
  reasons.push_back(fmt::format("{} is free by a constant, which is projected out.", field.name));
  return true;
}

}  // namespace

Character character_of(const Block& block) {
  if (!block) return Character::deficient;
  const Matrix& matrix = base_matrix(block);
  const Vector diagonal = matrix.diagonal();
  if (anywhere(matrix.backend(),
               std::find(diagonal.begin(), diagonal.end(), 0.0) != diagonal.end())) {
    return Character::deficient;
  }
  if (is_block_diagonal(matrix)) return Character::block_diagonal;
  return zero_sum_share(block.is_transposed() ? block.transposed() : block) >= 0.15
             ? Character::elliptic
             : Character::mass_like;
}

double zero_sum_share(const Block& block) {
  if (!block) return 0;
  return sampled_share(*block.unscaled().matrix(), 2,
                       [](Index /*row*/, auto /*columns*/, ConstSpan values) {
                         double sum = 0;
                         double size = 0;
                         for (const double value : values) {
                           sum += value;
                           size += std::abs(value);
                         }
                         return std::abs(sum) <= 0.05 * size;
                       });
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
      largest = std::max(largest, std::abs(values[k]));
    }
    return own >= 0.5 * largest;
  };
  return sampled_share(base_matrix(block), 1, leads) >= 0.8;
}

int diagonal_sign(const Block& block) {
  if (!block) return 0;
  const Vector diagonal = diagonal_of(block);
  const double balance = global_sum(base_matrix(block).backend(), block.rows(), [&](Index i) {
    return (diagonal[i] > 0 ? 1.0 : 0.0) - (diagonal[i] < 0 ? 1.0 : 0.0);
  });
  return (balance > 0 ? 1 : 0) - (balance < 0 ? 1 : 0);
}

bool is_definite_pair(const BlockSystem& system, int i, int j) {
  if (!system.block(i, j) || !system.block(j, i)) return false;
  // With random signs s, (A_ij s)' (A_ji' s) estimates the trace of A_ij A_ji.
  const Vector probe =
      tabulate(system.field(j).size, [](Index k) { return random_uniform(4, k) - 0.5; });
  const double trace = dot(system.backend(), row_sums(system.block(i, j), {.weights = probe}),
                           row_sums(system.block(j, i).transposed(), {.weights = probe}));
  return trace * diagonal_sign(system.block(i, i)) * diagonal_sign(system.block(j, j)) > 0;
}

std::vector<Field> discover_fields(const BlockSystem& system, std::vector<std::string>& reasons) {
  std::vector<Field> fields;
  for (int index = 0; index < system.field_count(); ++index) {
    Field field = system.field(index);
    const bool has_parts = discover_components(system.block(index, index), field, reasons);
    if (discover_null_space(system, index, field, reasons) || has_parts)
      fields.push_back(std::move(field));
  }
  return fields;
}

}  // namespace unweave

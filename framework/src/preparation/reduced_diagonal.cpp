#include "framework/src/preparation/reduced_diagonal.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"

namespace unweave {
namespace {

Vector own_diagonal(const BlockSystem& system, int field) {
  const Block& block = system.block(field, field);
  const Index size = system.field(field).size;
  if (!block) return Vector(size, 0.0);
  if (block.has_entries()) {
    const Vector diagonal = diagonal_of(block);
    return tabulate(size, [&](Index i) { return std::abs(diagonal[i]); });
  }
  const Vector squares = weighted_squares(system.backend(), block, Vector(size, 1.0), false);
  return tabulate(size, [&](Index i) { return std::sqrt(squares[i]); });
}

/// What eliminating the rows of `other` with a known diagonal adds to that of `field`.
Vector elimination_gain(const BlockSystem& system, int field, int other, ConstSpan diagonal) {
  const Index size = system.field(field).size;
  if (!system.block(field, other) || !system.block(other, field)) return Vector(size, 0.0);
  const ConstSpan known = part_of(system, other, diagonal);
  const Vector weights =
      tabulate(system.field(other).size, [&](Index k) { return known[k] > 0 ? 1 / known[k] : 0; });
  const Vector rows =
      weighted_squares(system.backend(), system.block(field, other), weights, false);
  const Vector columns =
      weighted_squares(system.backend(), system.block(other, field), weights, true);
  return tabulate(size, [&](Index i) { return std::sqrt(rows[i]) * std::sqrt(columns[i]); });
}

/// The geometric mean of the norms of each row and its column; 1 if either is empty.
Vector cross_norms(const BlockSystem& system, int field) {
  const Index size = system.field(field).size;
  Vector rows(size, 0.0);
  Vector columns(size, 0.0);
  for (int other = 0; other < system.field_count(); ++other) {
    const Vector ones(system.field(other).size, 1.0);
    if (const Block& block = system.block(field, other)) {
      axpy(1, weighted_squares(system.backend(), block, ones, false), rows);
    }
    if (const Block& block = system.block(other, field)) {
      axpy(1, weighted_squares(system.backend(), block, ones, true), columns);
    }
  }
  return tabulate(size, [&](Index i) {
    return rows[i] > 0 && columns[i] > 0 ? std::pow(rows[i], 0.25) * std::pow(columns[i], 0.25) : 1;
  });
}

double count_zeros(const Backend& backend, ConstSpan values) {
  return global_sum(backend, static_cast<Index>(values.size()),
                    [&](Index i) { return values[i] > 0 ? 0.0 : 1.0; });
}

void replace_zeros(Span values, ConstSpan replacements) {
  assign(values, [&](Index i) { return values[i] > 0 ? values[i] : replacements[i]; });
}

}  // namespace

Vector weighted_squares(const Backend& backend, const Block& block, ConstSpan weights,
                        bool of_columns) {
  if (block.has_entries()) {
    return row_sums(block,
                    {.of = RowSums::Of::squares, .weights = weights, .transposed = of_columns});
  }
  // With random signs s, the mean of (A s)_i^2 is the sum of row i's squares.
  const Vector probe = tabulate(block.cols(), [&](Index j) {
    return (random_uniform(2, j) < 0.5 ? -1 : 1) * (of_columns ? 1 : std::sqrt(weights[j]));
  });
  Vector image(block.rows(), 0.0);
  block.apply_add(1, probe, image);
  const double total = global_sum(backend, block.rows(), [&](Index i) {
    return image[i] * image[i] * (of_columns ? weights[i] : 1);
  });
  const Index size = of_columns ? block.cols() : block.rows();
  return Vector(size, total / static_cast<double>(global_count(backend, size)));
}

Vector reduced_diagonal(const BlockSystem& system) {
  const Backend& backend = system.backend();
  Vector diagonal(system.rows());
  const auto part = [&](int field) { return part_of(system, field, Span(diagonal)); };
  std::vector<std::pair<double, double>> rank;
  for (int field = 0; field < system.field_count(); ++field) {
    copy(own_diagonal(system, field), part(field));
    const auto size = static_cast<double>(global_count(backend, system.field(field).size));
    rank.emplace_back(count_zeros(backend, part(field)) / size, -size);
  }
  std::vector<int> order(system.field_count());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return rank[a] < rank[b]; });

  for (auto field = order.begin(); field != order.end(); ++field) {
    for (auto earlier = order.begin(); earlier != field; ++earlier) {
      axpy(1, elimination_gain(system, *field, *earlier, diagonal), part(*field));
    }
  }
  // Rows that are still zero lean on any row with a diagonal, directly or through another such row.
  for (int pass = 0; pass < 2; ++pass) {
    for (const int field : order) {
      if (count_zeros(backend, part(field)) == 0) continue;
      Vector gain(system.field(field).size, 0.0);
      for (const int other : order) axpy(1, elimination_gain(system, field, other, diagonal), gain);
      replace_zeros(part(field), gain);
    }
  }
  for (const int field : order) {
    if (count_zeros(backend, part(field)) > 0)
      replace_zeros(part(field), cross_norms(system, field));
  }
  return diagonal;
}

}  // namespace unweave

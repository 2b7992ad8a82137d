#include "tests/support/systems.hpp"

#include <algorithm>
#include <cmath>

#include "tests/support/matrices.hpp"
#include "unweave/framework/detail/core/random.hpp"

namespace unweave::test {

std::vector<Index> DenseSystem::rows_of(const std::vector<std::string>& fields) const {
  std::vector<Index> rows;
  for (const std::string& field : fields) {
    for (Index row = 0; row < matrix.rows; ++row) {
      if (labels.names[labels.of_row[row]] == field) rows.push_back(row);
    }
  }
  return rows;
}

Dense DenseSystem::block(const std::string& row, const std::string& column) const {
  return submatrix(matrix, rows_of({row}), rows_of({column}));
}

Dense DenseSystem::reduced(const std::string& row, const std::string& column,
                           const std::vector<std::string>& eliminated) const {
  if (eliminated.empty()) return block(row, column);
  const std::vector<Index> pivot = rows_of(eliminated);
  return block(row, column) - submatrix(matrix, rows_of({row}), pivot) *
                                  inverse(submatrix(matrix, pivot, pivot)) *
                                  submatrix(matrix, pivot, rows_of({column}));
}

DenseSystem random_system(int fields, std::uint64_t seed) {
  Labels labels;
  for (int field = 0; field < fields; ++field) {
    labels.names.emplace_back(1, static_cast<char>('a' + field));
    labels.of_row.insert(labels.of_row.end(), 1 + random_bits(seed, field) % 5, field);
  }
  const auto size = static_cast<Index>(labels.of_row.size());
  for (Index row = 1; row < size; ++row) {
    std::swap(labels.of_row[row], labels.of_row[random_bits(seed + 1, row) % (row + 1)]);
  }
  Dense matrix = random_dense(size, size, seed);
  for (Index i = 0; i < size; ++i) {
    double row_sum = 0;
    for (Index j = 0; j < size; ++j) {
      const int pair = labels.of_row[i] * fields + labels.of_row[j];
      if (labels.of_row[i] != labels.of_row[j] && random_uniform(seed + 2, pair) < 0.3)
        matrix(i, j) = 0;
      row_sum += std::abs(matrix(i, j));
    }
    // Elimination keeps a matrix diagonally dominant. Every other field is negative.
    matrix(i, i) = (labels.of_row[i] % 2 == 0 ? 1 : -1) * (row_sum + 0.1);
  }
  return {matrix, labels};
}

DenseSystem saddle_point(Index n) {
  const Index points = n * n;
  const Index pairs = points / 2;
  const Dense own = dense(laplacian({n, n, 1}));
  DenseSystem result{{points + pairs, points + pairs}, {{"v", "c"}, std::vector<int>(points, 0)}};
  result.labels.of_row.resize(points + pairs, 1);
  for (Index i = 0; i < points; ++i) {
    for (Index j = 0; j < points; ++j) result.matrix(i, j) = own(i, j);
    if (i / 2 < pairs)
      result.matrix(i, points + i / 2) = result.matrix(points + i / 2, i) = i % 2 == 0 ? 1 : -1;
  }
  return result;
}

BlockSystem rescaled(const BlockSystem& system, const std::string& field, double equations,
                     double unknowns) {
  // Through the entries, as a file in other units would hold them.
  Csr matrix = system.to_csr();
  const Labels labels = system.labels();
  const int index = system.index_of(field);
  for (Index row = 0; row < matrix.rows; ++row) {
    for (Offset k = matrix.offsets[row]; k < matrix.offsets[row + 1]; ++k) {
      if (labels.of_row[row] == index) matrix.values[k] *= equations;
      if (labels.of_row[matrix.columns[k]] == index) matrix.values[k] *= unknowns;
    }
  }
  BlockSystem result = BlockSystem::from_labels(matrix, labels);
  for (int k = 0; k < system.field_count(); ++k) result.describe(system.field(k));
  return result;
}

}  // namespace unweave::test

#include "strategies/src/local/dropping.hpp"

#include <cmath>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"

namespace unweave {

MatrixPtr drop_small_entries(const MatrixPtr& matrix, double drop, bool on_diagonal) {
  if (drop == 0) return matrix;
  const auto root_norms = [&](bool transposed) {
    Vector roots = matrix->row_sums({.of = RowSums::Of::squares, .transposed = transposed});
    assign(roots, [&](Index i) { return std::sqrt(std::sqrt(roots[i])); });
    return roots;
  };
  // As a diagonal pivot, the columns' norms reach every process that has an entry in them. As a
  // seed, the same matrix tells where each row's diagonal is.
  const Backend& backend = matrix->backend();
  const MatrixPtr norms = backend.from_local(diagonal_csr(root_norms(true)));
  std::vector<MatrixPtr> seeds = {matrix};
  if (on_diagonal) seeds.push_back(norms);
  const auto around = backend.neighbourhood(norms, std::move(seeds), 0);
  const Vector of_column = diagonal_of(around->pivot());
  const Vector of_row = root_norms(false);
  const Csr& rows = around->seed(0);

  const auto write_row = [&](Index row, RowSink& sink) {
    const Index diagonal = on_diagonal ? around->seed(1).columns_of(row).front() : -1;
    std::ptrdiff_t place = -1;
    double lost = 0;
    for (Offset k = rows.offsets[row]; k < rows.offsets[row + 1]; ++k) {
      const Index column = rows.columns[k];
      if (column == diagonal) place = std::ssize(sink.values);
      if (column == diagonal ||
          std::abs(rows.values[k]) >= drop * of_row[row] * of_column[column]) {
        sink.push(column, rows.values[k]);
      } else {
        lost += rows.values[k];
      }
    }
    if (place >= 0) sink.values[place] += lost;
  };
  return around->assemble(build_csr(rows.rows, rows.cols, [&] { return write_row; }));
}

}  // namespace unweave

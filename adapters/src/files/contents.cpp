#include "adapters/src/files/contents.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/memory_limit.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"

namespace unweave {
namespace {

/// A coupling block may leave most of its rows empty, but a few bytes must not cost gigabytes.
constexpr Offset most_unfilled = Offset{1} << 25;

}  // namespace

bool is_too_sparse_for_array(Offset rows, Offset cols, Offset entries) {
  return rows * cols - most_unfilled > entries;
}

void check_claim(Offset rows, Offset cols, Offset entries, RowShare share) {
  const std::string what = fmt::format("a {} x {} matrix with {} entries", rows, cols, entries);
  const Offset side = std::max(rows, cols);
  if (side > most_rows) {
    throw LimitError(fmt::format("{} passes the limit of {} rows or columns", what, most_rows));
  }
  if (side - most_unfilled > entries) {
    throw LimitError(fmt::format("{} passes the limit of {} more rows or columns than entries",
                                 what, most_unfilled));
  }
  // Triplets and rows are held together for a moment.
  require_memory(28 * static_cast<double>(entries) / share.parts + 16 * static_cast<double>(side),
                 what);
}

Csr assemble_entries(Offset rows, Offset cols, const Buffer<Triplet>& entries) {
  Csr matrix = csr_from_triplets(static_cast<Index>(rows), static_cast<Index>(cols), entries);
  validate(matrix);
  return matrix;
}

Csr to_sparse(Contents contents) {
  if (auto* matrix = std::get_if<Csr>(&contents)) return std::move(*matrix);
  const Array& array = std::get<Array>(contents);
  return build_csr(array.rows, array.cols, [&] {
    return [&](Index row, RowSink& sink) {
      for (Index column = 0; column < array.cols; ++column) {
        const double value = array.values[Offset{row} * array.cols + column];
        if (value != 0) sink.push(column, value);
      }
    };
  });
}

Array to_dense(Contents contents) {
  if (auto* array = std::get_if<Array>(&contents)) return std::move(*array);
  const Csr& matrix = std::get<Csr>(contents);
  if (is_too_sparse_for_array(matrix.rows, matrix.cols, matrix.entries())) {
    throw InputError(
        fmt::format("this is a sparse {} x {} matrix; expected a vector or a few columns",
                    matrix.rows, matrix.cols));
  }
  Array array{matrix.rows, matrix.cols, Vector(Offset{matrix.rows} * matrix.cols, 0.0)};
  for (Index row = 0; row < matrix.rows; ++row) {
    for (Offset k = matrix.offsets[row]; k < matrix.offsets[row + 1]; ++k) {
      array.values[Offset{row} * matrix.cols + matrix.columns[k]] = matrix.values[k];
    }
  }
  return array;
}

}  // namespace unweave

#include "adapters/src/files/contents.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/memory_limit.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"

namespace unweave {
namespace {

/// A coupling block may leave most of its rows empty, but a few bytes must not cost gigabytes.
constexpr Offset most_unfilled = Offset{1} << 25;

}  // namespace

std::string FileRequest::advice(std::string_view example) const {
  return fmt::format("{}{}FILE:{}", flag, flag.empty() ? "" : " ", example);
}

void check_filled(Offset rows, Offset entries) {
  // Up to this many cost little, and the solver then names the first. An entry may stand for two.
  constexpr Offset most_empty_rows = 100'000;
  if (rows - 2 * entries <= most_empty_rows) return;
  throw InputError(fmt::format(
      "the system is singular: with {} entries for {} rows, most rows are empty", entries, rows));
}

bool is_too_sparse_for_array(Offset rows, Offset cols, Offset entries) {
  return rows * cols - most_unfilled > entries;
}

void check_claim(Offset rows, Offset cols, Offset entries, const FileRequest& request) {
  const std::string what = fmt::format("a {} x {} matrix with {} entries", rows, cols, entries);
  const Offset side = std::max(rows, cols);
  if (side > most_rows) {
    throw LimitError(fmt::format("{} passes the limit of {} rows or columns", what, most_rows));
  }
  if (side - most_unfilled > entries) {
    throw LimitError(fmt::format("{} passes the limit of {} more rows or columns than entries",
                                 what, most_unfilled));
  }
  if (request.wanted == Wanted::system) check_filled(rows, entries);
  // Triplets and rows are held together for a moment.
  require_memory(
      28 * static_cast<double>(entries) / request.share.parts + 16 * static_cast<double>(side),
      what);
}

Contents Assembly::of(Buffer<Triplet> entries) const {
  const auto assemble = [&](std::span<const Triplet> part) -> Numbers {
    Csr matrix = csr_from_triplets(static_cast<Index>(rows), static_cast<Index>(cols), part);
    validate(matrix);
    if (is_dense) return to_dense(std::move(matrix));
    return matrix;
  };
  if (!is_complex) return {assemble(entries), std::nullopt, digits};
  const auto middle = std::stable_partition(entries.begin(), entries.end(),
                                            [](const Triplet& entry) { return entry.column >= 0; });
  for (Triplet& entry : std::span(middle, entries.end()))
    entry.column = imaginary_column(entry.column);
  return {assemble({entries.begin(), middle}), assemble({middle, entries.end()}), digits};
}

Csr share_of(Csr matrix, RowShare share) {
  const Offset first = matrix.offsets[share.begin(matrix.rows)];
  const Offset last = matrix.offsets[share.end(matrix.rows)];
  if (last - first == matrix.entries()) return matrix;
  matrix.columns = {matrix.columns.begin() + first, matrix.columns.begin() + last};
  matrix.values = {matrix.values.begin() + first, matrix.values.begin() + last};
  for (Offset& offset : matrix.offsets) offset = std::clamp(offset, first, last) - first;
  return matrix;
}

Csr to_sparse(Numbers numbers) {
  if (auto* matrix = std::get_if<Csr>(&numbers)) return std::move(*matrix);
  const Array& array = std::get<Array>(numbers);
  return build_csr(array.rows, array.cols, [&] {
    return [&](Index row, RowSink& sink) {
      for (Index column = 0; column < array.cols; ++column) {
        const double value = array.values[Offset{row} * array.cols + column];
        if (value != 0) sink.push(column, value);
      }
    };
  });
}

Array to_dense(Numbers numbers) {
  if (auto* array = std::get_if<Array>(&numbers)) return std::move(*array);
  const Csr& matrix = std::get<Csr>(numbers);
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

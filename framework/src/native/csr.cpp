#include "unweave/framework/algebra/csr.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <fmt/core.h>

#include "framework/src/native/csr_builder.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave {
namespace {

void validate_shape(Index rows, Index cols) {
  if (rows < 0 || cols < 0) {
    throw InputError(fmt::format("the matrix is {} x {}; expected no negative size", rows, cols));
  }
}

void validate_offsets(const Csr& matrix) {
  if (std::ssize(matrix.offsets) != Offset{matrix.rows} + 1 || matrix.offsets.front() != 0) {
    throw InputError(fmt::format("the matrix has {} row offsets; expected {}, starting at 0",
                                 matrix.offsets.size(), Offset{matrix.rows} + 1));
  }
  const auto fall = std::is_sorted_until(matrix.offsets.begin(), matrix.offsets.end());
  if (fall != matrix.offsets.end()) {
    throw InputError(fmt::format("row {} ends before it starts; expected ascending row offsets",
                                 fall - matrix.offsets.begin() - 1));
  }
  if (std::ssize(matrix.columns) != matrix.entries() ||
      std::ssize(matrix.values) != matrix.entries()) {
    throw InputError(fmt::format("the matrix has {} columns and {} values; its offsets say {}",
                                 matrix.columns.size(), matrix.values.size(), matrix.entries()));
  }
}

void validate_row(const Csr& matrix, Index row) {
  Index previous = -1;
  for (Offset k = matrix.offsets[row]; k < matrix.offsets[row + 1]; ++k) {
    const Index column = matrix.columns[k];
    if (column <= previous || column >= matrix.cols) {
      throw InputError(fmt::format("row {} has column {}; expected ascending columns from 0 to {}",
                                   row, column, matrix.cols - 1));
    }
    if (!std::isfinite(matrix.values[k])) {
      throw InputError(
          fmt::format("entry ({}, {}), counting from 0, is {}; expected a finite value", row,
                      column, matrix.values[k]));
    }
    previous = column;
  }
}

}  // namespace

double Csr::at(Index row, Index column) const {
  const auto stored = columns_of(row);
  const auto place = std::lower_bound(stored.begin(), stored.end(), column);
  return place != stored.end() && *place == column ? values_of(row)[place - stored.begin()] : 0.0;
}

Csr allocate_csr(Index cols, Buffer<Offset> lengths) {
  lengths[0] = 0;
  std::partial_sum(lengths.begin(), lengths.end(), lengths.begin());
  const Offset entries = lengths.back();
  const auto rows = static_cast<Index>(lengths.size() - 1);
  return {rows, cols, std::move(lengths), Buffer<Index>(entries), Vector(entries)};
}

Csr csr_from_triplets(Index rows, Index cols, std::span<const Triplet> entries) {
  validate_shape(rows, cols);
  Buffer<Offset> lengths(Offset{rows} + 1, 0);
  for (const Triplet& entry : entries) {
    if (entry.row < 0 || entry.row >= rows || entry.column < 0 || entry.column >= cols) {
      throw InputError(fmt::format("entry ({}, {}), counting from 0, lies outside a {} x {} matrix",
                                   entry.row, entry.column, rows, cols));
    }
    ++lengths[entry.row + 1];
  }
  Csr scattered = allocate_csr(cols, std::move(lengths));
  Buffer<Offset> next = scattered.offsets;
  bool ordered = true;
  for (const Triplet& entry : entries) {
    const Offset k = next[entry.row]++;
    ordered &= k == scattered.offsets[entry.row] || scattered.columns[k - 1] < entry.column;
    scattered.columns[k] = entry.column;
    scattered.values[k] = entry.value;
  }
  if (ordered) return scattered;
  return build_csr(rows, cols, [&] {
    return [&, sum = RowAccumulator(cols)](Index row, RowSink& sink) mutable {
      for (Offset k = scattered.offsets[row]; k < scattered.offsets[row + 1]; ++k) {
        sum.add(scattered.columns[k], scattered.values[k]);
      }
      sum.flush(sink);
    };
  });
}

Csr diagonal_csr(ConstSpan diagonal) {
  const auto size = static_cast<Index>(diagonal.size());
  Csr result = allocate_csr(size, Buffer<Offset>(Offset{size} + 1, 1));
  std::iota(result.columns.begin(), result.columns.end(), 0);
  std::copy(diagonal.begin(), diagonal.end(), result.values.begin());
  return result;
}

void validate(const Csr& matrix) {
  validate_shape(matrix.rows, matrix.cols);
  validate_offsets(matrix);
  parallel_for(
      matrix.rows, [&](Index row) { validate_row(matrix, row); }, 8);
}

}  // namespace unweave

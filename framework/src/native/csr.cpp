#include "unweave/framework/algebra/csr.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <numeric>

#include <fmt/format.h>

#include "framework/src/native/entry_scan.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/native/balanced_ranges.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"
#include "unweave/framework/detail/native/sorted_rows.hpp"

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

/// Returns whether the row stores a zero.
bool validate_row(const Csr& matrix, Index row) {
  bool has_zero = false;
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
    has_zero |= matrix.values[k] == 0;
  }
  return has_zero;
}

/// With ascending columns, and the sums of those that repeat.
Csr sorted_and_summed(Csr loose) {
  std::atomic<bool> ascend = true;
  balanced_ranges(loose.offsets, 1, [&](Index begin, Index end) {
    for (Index row = begin; row < end && ascend; ++row) {
      const auto columns = loose.columns_of(row);
      if (std::ranges::adjacent_find(columns, std::greater_equal()) != columns.end())
        ascend = false;
    }
  });
  if (ascend) return loose;
  return build_csr(loose.rows, loose.cols, [&] {
    return [&, sum = RowAccumulator(loose.cols)](Index row, RowSink& sink) mutable {
      for (Offset k = loose.offsets[row]; k < loose.offsets[row + 1]; ++k) {
        sum.add(loose.columns[k], loose.values[k]);
      }
      sum.flush(sink);
    };
  });
}

}  // namespace

double Csr::at(Index row, Index column) const {
  const auto stored = columns_of(row);
  // A short row is counted through, which has no branch to mispredict.
  const auto is_before = [=](Index other) { return other < column; };
  const auto place = stored.size() <= 16
                         ? stored.begin() + std::count_if(stored.begin(), stored.end(), is_before)
                         : std::partition_point(stored.begin(), stored.end(), is_before);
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
  for (const Triplet& entry : entries) {
    const Offset k = next[entry.row]++;
    scattered.columns[k] = entry.column;
    scattered.values[k] = entry.value;
  }
  return sorted_and_summed(std::move(scattered));
}

Csr with_sorted_rows(Csr loose) {
  loose = sorted_and_summed(std::move(loose));
  validate(loose);
  return loose;
}

Csr diagonal_csr(ConstSpan diagonal) {
  const auto size = static_cast<Index>(diagonal.size());
  Csr result = allocate_csr(size, Buffer<Offset>(Offset{size} + 1, 1));
  std::iota(result.columns.begin(), result.columns.end(), 0);
  std::copy(diagonal.begin(), diagonal.end(), result.values.begin());
  return result;
}

bool validate_and_find_zeros(const Csr& matrix) {
  validate_shape(matrix.rows, matrix.cols);
  validate_offsets(matrix);
  std::atomic<bool> has_zero = false;
  balanced_ranges(matrix.offsets, 1, [&](Index begin, Index end) {
    for (Index row = begin; row < end; ++row) {
      if (validate_row(matrix, row) && !has_zero) has_zero = true;
    }
  });
  return has_zero;
}

void validate(const Csr& matrix) { validate_and_find_zeros(matrix); }

}  // namespace unweave

#include "unweave/framework/algebra/csr.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <numeric>

#include <fmt/format.h>

#include "framework/src/native/entry_scan.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/simd.hpp"
#include "unweave/framework/detail/native/balanced_ranges.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"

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

struct EntryScan {
  bool is_valid;
  bool has_zero;
};

/// Looks at the entries of some rows as one run, which takes no branch on any of them.
UNWEAVE_KERNEL EntryScan scan_entries(const Csr& matrix, Index begin, Index end) {
  const Index* columns = matrix.columns.data();
  const double* values = matrix.values.data();
  const Offset first = matrix.offsets[begin];
  const Offset last = matrix.offsets[end];
  const auto cols = static_cast<std::uint32_t>(matrix.cols);
  Offset misfits = 0;
  Offset zeros = 0;
  for (Offset k = first; k < last; ++k) {
    misfits += 0 * values[k] != 0 ? 1 : 0;  // NaN or infinity.
    misfits += static_cast<std::uint32_t>(columns[k]) >= cols ? 1 : 0;
    zeros += values[k] == 0 ? 1 : 0;
  }
  // The columns may fall only where a row starts.
  Offset falls = 0;
  for (Offset k = first + 1; k < last; ++k) falls += columns[k] <= columns[k - 1] ? 1 : 0;
  for (Index row = begin; row < end; ++row) {
    const Offset k = matrix.offsets[row];
    if (k > first && k < matrix.offsets[row + 1] && columns[k] <= columns[k - 1]) --falls;
  }
  return {misfits == 0 && falls == 0, zeros > 0};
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

bool validate_and_find_zeros(const Csr& matrix) {
  validate_shape(matrix.rows, matrix.cols);
  validate_offsets(matrix);
  constexpr Index rows_per_scan = 256;
  std::atomic<bool> has_zero = false;
  balanced_ranges(matrix.offsets, 1, [&](Index first, Index beyond) {
    for (Index begin = first, end = first; begin < beyond; begin = end) {
      end = begin + std::min(rows_per_scan, beyond - begin);
      const EntryScan scan = scan_entries(matrix, begin, end);
      for (Index row = begin; row < end && !scan.is_valid; ++row) validate_row(matrix, row);
      if (scan.has_zero && !has_zero) has_zero = true;
    }
  });
  return has_zero;
}

void validate(const Csr& matrix) { validate_and_find_zeros(matrix); }

}  // namespace unweave

// One row of a level's matrix while it is in double precision, and its rounding to storage.
#pragma once

#include "strategies/src/multigrid/level_matrix.hpp"

namespace unweave::multigrid {

/// Couplings below this fraction of the diagonal are what cancellation left of a zero.
inline constexpr double negligible_coupling = 1e-14;

/// Keeps the ratio to a tiny diagonal entry, and sums of such ratios, finite in single precision.
template <class Value>
Value bounded_coupling(Value ratio) {
  const Value bound = Value{} + 1e30F;
  return lane_min(lane_max(ratio, -bound), bound);
}

/// A sparse row of sums, which are zero between uses.
template <class Layout>
struct RowOfSums {
  using Sum = typename Layout::Sum;

  explicit RowOfSums(Index size) : sums(size, Sum{}), last_row(size, -1), columns(size + 1) {}

  /// Adds `factor` times a sparse row. There is no branch, which each new column would mispredict.
  void add(Index row, const Sum& factor, std::span<const typename Layout::Entry> entries) {
    Sum* const sum = sums.data();
    Index* const seen = last_row.data();
    Index* next = columns.data() + count;
    const Sum multiple = factor;
    for (const auto& entry : entries) {
      const Index column = entry.column;
      Sum weight;
      Layout::widen(weight, Layout::weight(entry));
      sum[column] += multiple * weight;
      *next = column;
      next += seen[column] != row ? 1 : 0;
      seen[column] = row;
    }
    count = next - columns.data();
  }

  void add(Index row, Index column, const Sum& term) {
    sums[column] += term;
    columns[count] = column;
    count += last_row[column] != row ? 1 : 0;
    last_row[column] = row;
  }

  /// The columns that were added to, which the caller must zero.
  std::span<const Index> take() { return std::span(columns).first(std::exchange(count, 0)); }

  Buffer<Sum> sums;
  Buffer<Index> last_row;
  Buffer<Index> columns;
  Offset count = 0;
};

/// Divides a row by its diagonal and empties it. Sets its scale and centre in `matrix`, writes its
/// couplings to `entries`, and returns how many there are.
template <class Layout>
Index normalise_row(RowOfSums<Layout>& sums, Index row, LevelMatrix<Layout>& matrix,
                    typename Layout::Entry* entries) {
  using Sum = typename Layout::Sum;
  Sum* const values = sums.sums.data();
  const Sum diagonal = values[row];
  const Sum inverse = diagonal != 0 ? 1 / diagonal : Sum{};
  values[row] = Sum{};
  Sum rounding{};
  Index count = 0;
  for (const Index column : sums.take()) {
    const Sum ratio = values[column] * inverse;
    values[column] = Sum{};
    const auto weight = bounded_coupling(Layout::narrow(ratio));
    Layout::store(entries[count], column, weight);
    Sum stored;
    Layout::widen(stored, Layout::weight(entries[count]));
    rounding += ratio - stored;
    count += Layout::total(lane_abs(weight)) > static_cast<float>(negligible_coupling) ? 1 : 0;
  }
  for (int lane = 0; lane < Layout::lanes; ++lane) {
    matrix.scale[Offset{row} * Layout::lanes + lane] = Layout::sum_lane(diagonal, lane);
    matrix.centre[Offset{row} * Layout::lanes + lane] = 1 + Layout::sum_lane(rounding, lane);
  }
  return count;
}

}  // namespace unweave::multigrid

#include "framework/src/native/native_matrix.hpp"

#include <algorithm>
#include <cmath>

#include "framework/src/native/small_blocks.hpp"
#include "unweave/framework/detail/algebra/panel.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/prefetch.hpp"
#include "unweave/framework/detail/core/simd.hpp"
#include "unweave/framework/detail/native/balanced_ranges.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave {
namespace {

/// y_i = alpha times the sum over j of term(i, j, a_ij), added to y_i if `accumulate`.
template <class Term>
UNWEAVE_KERNEL void sum_rows(const Csr& a, Term term, double alpha, bool accumulate, double* y,
                             Index begin, Index end) {
  const Index* columns = a.columns.data();
  const double* values = a.values.data();
  for (Index row = begin; row < end; ++row) {
    // Two sums halve the chain of dependent additions; gather instructions are no faster.
    double even = 0;
    double odd = 0;
    Offset k = a.offsets[row];
    const Offset last = a.offsets[row + 1];
    for (Offset line = k; line < last; line += 8) prefetch(values, line + values_ahead);
    prefetch(columns, k + 512);
    for (; k + 1 < last; k += 2) {
      even += term(row, columns[k], values[k]);
      odd += term(row, columns[k + 1], values[k + 1]);
    }
    if (k < last) even += term(row, columns[k], values[k]);
    y[row] = alpha * (even + odd) + (accumulate ? y[row] : 0);
  }
}

UNWEAVE_KERNEL void multiply_panel_rows(const Csr& a, double alpha, const double* x, bool adds,
                                        double* y, Index begin, Index end) {
  const Index* columns = a.columns.data();
  const double* values = a.values.data();
  for (Index row = begin; row < end; ++row) {
    PanelRow even{};
    PanelRow odd{};
    Offset k = a.offsets[row];
    const Offset last = a.offsets[row + 1];
    for (Offset line = k; line < last; line += 8) prefetch(values, line + values_ahead);
    for (Offset line = k; line < last; line += 16) prefetch(columns, line + 512);
    for (; k + 1 < last; k += 2) {
      even.subtract(values[k], x + Offset{columns[k]} * panel_width);
      odd.subtract(values[k + 1], x + Offset{columns[k + 1]} * panel_width);
    }
    if (k < last) even.subtract(values[k], x + Offset{columns[k]} * panel_width);
    (-alpha * (even += odd)).put(adds, y + Offset{row} * panel_width);
  }
}

/// Calls `body(f)` with the function of an entry that `of` names.
template <class Body>
void with_entry_function(RowSums::Of of, const Body& body) {
  switch (of) {
    case RowSums::Of::values:
      return body([](double value) { return value; });
    case RowSums::Of::magnitudes:
      return body([](double value) { return std::abs(value); });
    case RowSums::Of::squares:
      return body([](double value) { return value * value; });
  }
}

}  // namespace

NativeMatrix::NativeMatrix(Csr rows)
    : Matrix(rows.rows, rows.cols),
      rows_(std::move(rows)),
      reach_((Offset{rows_.rows} + rows_per_reach - 1) / rows_per_reach, {rows_.cols, -1}) {}

auto NativeMatrix::reach() const -> const std::vector<Reach>& {
  const auto measure = [&](Index run) {
    const Index end = std::min<Offset>(Offset{run + 1} * rows_per_reach, rows_.rows);
    for (Index row = run * rows_per_reach; row < end; ++row) {
      if (rows_.length(row) == 0) continue;
      reach_[run] = {std::min(reach_[run].first, rows_.columns_of(row).front()),
                     std::max(reach_[run].last, rows_.columns_of(row).back())};
    }
  };
  std::call_once(reach_found_,
                 [&] { parallel_for(static_cast<Index>(reach_.size()), measure, rows_per_reach); });
  return reach_;
}

bool NativeMatrix::scatters_well(int parts) const {
  // A gather is one pass, but its transpose has to be made and stored.
  constexpr Offset most_passes = 3;
  Offset visits = 0;
  for (const auto [first, last] : reach()) {
    if (first <= last) visits += 1 + Offset{last - first} * parts / rows_.cols;
  }
  return visits <= most_passes * std::ssize(reach_);
}

template <class Term>
void NativeMatrix::gather(const Term& term, Span y) const {
  std::call_once(transposed_, [&] { columns_ = transpose(rows_); });
  balanced_ranges(columns_.offsets, 1, [&](Index begin, Index end) {
    for (Index column = begin; column < end; ++column) {
      double sum = y[column];
      for (Offset k = columns_.offsets[column]; k < columns_.offsets[column + 1]; ++k)
        sum += term(columns_.columns[k])(column, columns_.values[k]);
      y[column] = sum;
    }
  });
}

// Each thread owns a range of the result and visits the rows that reach it, so there is no scratch,
// no atomic, and the order of every sum is that of one thread.
template <class Term>
void NativeMatrix::scatter(const Term& term, Span y) const {
  const Offset cost = rows_.entries() / (Offset{rows_.cols} + 1) + 1;
  if (!scatters_well(threads_for(rows_.cols * cost))) return gather(term, y);
  const Index* columns = rows_.columns.data();
  const double* values = rows_.values.data();
  const std::vector<Reach>& runs = reach();
  const auto own = [&](Index first, Index beyond) {
    for (Index run = 0; run < std::ssize(runs); ++run) {
      if (runs[run].last < first || runs[run].first >= beyond) continue;
      const bool straddles = runs[run].first < first || runs[run].last >= beyond;
      const Index end = std::min<Offset>(Offset{run + 1} * rows_per_reach, rows_.rows);
      for (Index row = run * rows_per_reach; row < end; ++row) {
        Offset k = rows_.offsets[row];
        Offset last = rows_.offsets[row + 1];
        while (straddles && k < last && columns[k] < first) ++k;
        while (straddles && k < last && columns[last - 1] >= beyond) --last;
        prefetch(values, k + values_ahead);
        prefetch(values, k + values_ahead + 8);
        prefetch(columns, k + values_ahead);
        const auto entry = term(row);
        for (; k < last; ++k) y[columns[k]] += entry(columns[k], values[k]);
      }
    }
  };
  parallel_ranges(rows_.cols, own, cost);
}

Vector NativeMatrix::diagonal() const {
  // A set-up asks several times, and each search would miss the cache once per row.
  std::call_once(diagonal_found_, [&] { diagonal_ = diagonal_of(rows_); });
  return tabulate(rows(), [&](Index row) { return diagonal_[row]; });
}

Vector NativeMatrix::row_sums(const RowSums& sums) const {
  Vector result(sums.transposed ? cols() : rows());
  const auto weight = [&](Index i) { return sums.weights.empty() ? 1.0 : sums.weights[i]; };
  with_entry_function(sums.of, [&](const auto& f) {
    if (sums.transposed) {
      fill(result, 0);
      const auto term = [&](Index row) {
        return [&, skipped = sums.skip_diagonal ? row : -1, w = weight(row)](Index j, double a) {
          return j == skipped ? 0 : f(a) * w;
        };
      };
      return scatter(term, result);
    }
    const double* weights = sums.weights.empty() ? nullptr : sums.weights.data();
    const auto term = [f, weights, skips = sums.skip_diagonal](Index i, Index j, double a) {
      return skips && j == i ? 0 : f(a) * (weights != nullptr ? weights[j] : 1);
    };
    balanced_ranges(rows_.offsets, 1, [&](Index begin, Index end) {
      sum_rows(rows_, term, 1, false, result.data(), begin, end);
    });
  });
  return result;
}

bool NativeMatrix::equals(const Matrix& other) const {
  return &other == this || (&other.backend() == &backend() && other.local() == rows_);
}

void NativeMatrix::prepare() const {
  std::call_once(packing_tried_, [&] {
    packed_ = pack_if_worthwhile(rows_);
    is_packed_ = packed_ != nullptr;
  });
}

Offset NativeMatrix::product_bytes() const {
  prepare();
  if (is_packed_) return packed_->bytes();
  return entries() * Offset{sizeof(double) + sizeof(Index)} + rows() * Offset{sizeof(Offset)};
}

void NativeMatrix::multiply(double alpha, ConstSpan x, bool accumulate, Span y) const {
  if (is_packed_) return packed_->multiply(alpha, x, accumulate, y);
  const auto term = [from = x.data()](Index /*i*/, Index j, double a) { return a * from[j]; };
  balanced_ranges(rows_.offsets, 1, [&](Index begin, Index end) {
    sum_rows(rows_, term, alpha, accumulate, y.data(), begin, end);
  });
}

void NativeMatrix::do_apply(ConstSpan x, Span y) const { multiply(1, x, false, y); }

void NativeMatrix::do_apply_add(double alpha, ConstSpan x, Span y) const {
  multiply(alpha, x, true, y);
}

void NativeMatrix::do_apply_panel(double alpha, ConstSpan x, bool adds, Span y) const {
  balanced_ranges(rows_.offsets, 1, [&](Index begin, Index end) {
    multiply_panel_rows(rows_, alpha, x.data(), adds, y.data(), begin, end);
  });
}

void NativeMatrix::do_apply_transposed_add(double alpha, ConstSpan x, Span y) const {
  const auto term = [&](Index row) {
    return [factor = alpha * x[row]](Index /*column*/, double value) { return factor * value; };
  };
  scatter(term, y);
}

}  // namespace unweave

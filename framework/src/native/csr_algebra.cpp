#include "unweave/framework/detail/native/csr_algebra.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <tuple>
#include <utility>

#include <fmt/format.h>

#include "unweave/framework/detail/core/memory_limit.hpp"
#include "unweave/framework/detail/core/prefetch.hpp"
#include "unweave/framework/detail/core/simd.hpp"
#include "unweave/framework/detail/native/balanced_ranges.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"

namespace unweave {
namespace {

/// Estimates the entries of A B from a sample of its rows, and refuses a product that cannot fit.
void require_product_fits(const Csr& a, const Csr& b) {
  constexpr double bytes_per_entry = 2 * (sizeof(double) + sizeof(Index));  // Built, then joined.
  if (fits_in_memory(bytes_per_entry * a.rows * b.cols)) return;
  const Index samples = std::min(a.rows, 512);
  Buffer<Index> last_seen(b.cols, -1);
  double counted = 0;
  for (Index sample = 0; sample < samples; ++sample) {
    // Mid-range rows, since a dense row is usually the first or the last.
    const Index row = range_start(a.rows, 2 * samples, 2 * sample + 1);
    for (const Index middle : a.columns_of(row)) {
      for (const Index column : b.columns_of(middle)) {
        if (std::exchange(last_seen[column], row) != row) ++counted;
      }
    }
  }
  const double entries = counted * a.rows / samples;
  require_memory(bytes_per_entry * entries,
                 fmt::format("a sparse product with about {:.2g} entries", entries));
}

/// Counts the columns before the diagonal: a search would wait for memory at every step.
UNWEAVE_KERNEL void find_diagonal(const Csr& a, Index begin, Index end, double* diagonal) {
  const Index* columns = a.columns.data();
  for (Index row = begin; row < end; ++row) {
    const Offset first = a.offsets[row];
    const Offset last = a.offsets[row + 1];
    Index before = 0;
    for (Offset k = first; k < last; ++k) before += columns[k] < row ? 1 : 0;
    const Offset at = first + before;
    prefetch(columns, first + 1024);
    prefetch(a.values.data(), at + 12 * (last - first));
    diagonal[row] = at < last && columns[at] == row ? a.values[at] : 0;
  }
}

/// Merges a row of a term into the entries of `into` from `begin` to `end`, and returns their new
/// end. `ascends` says that the term's columns keep their order.
Offset place_row(const PlacedCsr& term, Index row, bool ascends, Offset begin, Offset end,
                 std::vector<std::pair<Index, double>>& kept, Csr& into) {
  const Csr& a = *term.matrix;
  kept.resize(std::max<std::size_t>(kept.size(), a.length(row)));
  auto* const first = kept.data();
  auto* last = first;
  for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
    *last = {term.columns[a.columns[k]], term.scale * a.values[k]};
    last += last->first >= 0 ? 1 : 0;
  }
  if (!ascends) std::sort(first, last, [](auto x, auto y) { return x.first < y.first; });
  const Offset new_end = end + (last - first);
  for (Offset to = new_end - 1; last != first; --to) {
    if (end > begin && into.columns[end - 1] > last[-1].first) {
      --end;
      into.columns[to] = into.columns[end];
      into.values[to] = into.values[end];
    } else {
      std::tie(into.columns[to], into.values[to]) = *--last;
    }
  }
  return new_end;
}

}  // namespace

Csr transpose(const Csr& a) {
  // Each part counts its own columns, so more parts than the mean row length would cost more
  // memory than the result.
  const auto parts = static_cast<int>(
      std::min<Offset>(threads_for(a.entries()), a.entries() / (Offset{a.cols} + 1) + 1));
  std::vector<Buffer<Index>> cursors(parts);
  const auto for_entries_of = [&](int part, const auto& visit) {
    const Index end = range_start(a.rows, parts, part + 1);
    for (Index row = range_start(a.rows, parts, part); row < end; ++row) {
      for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) visit(row, k);
    }
  };
  parallel_tasks(parts, [&](int part) {
    cursors[part].assign(a.cols, 0);
    for_entries_of(part, [&](Index /*row*/, Offset k) { ++cursors[part][a.columns[k]]; });
  });
  Buffer<Offset> lengths(Offset{a.cols} + 1);
  parallel_for(a.cols, [&](Index column) {
    Index before = 0;
    for (auto& cursor : cursors) before += std::exchange(cursor[column], before);
    lengths[column + 1] = before;
  });
  Csr result = allocate_csr(a.rows, std::move(lengths));
  parallel_tasks(parts, [&](int part) {
    for_entries_of(part, [&](Index row, Offset k) {
      const Offset place = result.offsets[a.columns[k]] + cursors[part][a.columns[k]]++;
      result.columns[place] = row;
      result.values[place] = a.values[k];
    });
  });
  return result;
}

Csr multiply(const Csr& a, const Csr& b) {
  require_product_fits(a, b);
  return build_csr(a.rows, b.cols, [&] {
    return [&, sum = RowAccumulator(b.cols)](Index row, RowSink& sink) mutable {
      for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k)
        sum.add_row(a.values[k], b, a.columns[k]);
      sum.flush(sink);
    };
  });
}

Csr add(std::span<const CsrTerm> terms) {
  const Index cols = terms.front().matrix->cols;
  return build_csr(terms.front().matrix->rows, cols, [&] {
    return [&, next = std::vector<Offset>(terms.size())](Index row, RowSink& sink) mutable {
      for (std::size_t t = 0; t < terms.size(); ++t) next[t] = terms[t].matrix->offsets[row];
      const auto head = [&](std::size_t t) {
        const Csr& matrix = *terms[t].matrix;
        return next[t] < matrix.offsets[row + 1] ? matrix.columns[next[t]] : cols;
      };
      while (true) {
        Index column = cols;
        for (std::size_t t = 0; t < terms.size(); ++t) column = std::min(column, head(t));
        if (column == cols) break;
        double sum = 0;
        for (std::size_t t = 0; t < terms.size(); ++t) {
          if (head(t) == column) sum += terms[t].scale * terms[t].matrix->values[next[t]++];
        }
        sink.push(column, sum);
      }
    };
  });
}

Csr assemble(std::span<const PlacedCsr> terms, Index rows, Index cols) {
  const auto for_rows = [&](const PlacedCsr& term, const auto& visit) {
    balanced_ranges(term.matrix->offsets, 1, [&](Index begin, Index end) {
      auto own = visit;
      for (Index row = begin; row < end; ++row) {
        if (term.rows[row] >= 0) own(row, term.rows[row]);
      }
    });
  };
  Buffer<Offset> lengths(Offset{rows} + 1, 0);
  for (const PlacedCsr& term : terms) {
    const auto is_kept = [&](Index column) { return term.columns[column] >= 0; };
    const bool keeps_all = std::ranges::all_of(term.columns, [](Index to) { return to >= 0; });
    for_rows(term, [&](Index row, Index target) {
      const std::span<const Index> columns = term.matrix->columns_of(row);
      lengths[target + 1] +=
          keeps_all ? std::ssize(columns) : std::ranges::count_if(columns, is_kept);
    });
  }
  Csr result = allocate_csr(cols, std::move(lengths));
  Buffer<Offset> ends = result.offsets;
  for (const PlacedCsr& term : terms) {
    Index latest = -1;
    const bool ascends = std::ranges::all_of(
        term.columns, [&](Index to) { return to < 0 || std::exchange(latest, to) < to; });
    for_rows(
        term, [&, kept = std::vector<std::pair<Index, double>>()](Index row, Index target) mutable {
          ends[target] =
              place_row(term, row, ascends, result.offsets[target], ends[target], kept, result);
        });
  }
  return result;
}

Csr renumber(const Csr& a, std::span<const Index> row_map, Index rows,
             std::span<const Index> column_map, Index cols) {
  return assemble(std::array{PlacedCsr{1, &a, row_map, column_map}}, rows, cols);
}

Vector diagonal_of(const Csr& a) {
  Vector diagonal(a.rows);
  balanced_ranges(a.offsets, 1,
                  [&](Index begin, Index end) { find_diagonal(a, begin, end, diagonal.data()); });
  return diagonal;
}

bool same_pattern(const Csr& a, const Csr& b) {
  return a.cols == b.cols && a.offsets == b.offsets && a.columns == b.columns;
}

}  // namespace unweave

#include "unweave/strategies/detail/relaxation/diagonal_inverse.hpp"

#include <cmath>
#include <numeric>

#include <fmt/format.h>

#include "strategies/src/relaxation/dense_inverter.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/memory_limit.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"

namespace unweave {
namespace {

Vector diagonal_of_kind(const Matrix& a, DiagonalKind kind) {
  if (kind == DiagonalKind::row_sum) return a.row_sums({});
  Vector diagonal = a.diagonal();
  if (kind == DiagonalKind::plain) return diagonal;
  const bool euclidean = kind == DiagonalKind::euclidean;
  const Vector sums =
      a.row_sums({.of = euclidean ? RowSums::Of::squares : RowSums::Of::magnitudes});
  assign(diagonal, [&](Index i) {
    return (diagonal[i] < 0 ? -1 : 1) * (euclidean ? std::sqrt(sums[i]) : sums[i]);
  });
  return diagonal;
}

/// Labels each row with one row of its connected component, by union-find.
std::optional<Buffer<Index>> small_components(const Csr& a, Index largest) {
  Buffer<Index> parent(a.rows);
  std::iota(parent.begin(), parent.end(), 0);
  Buffer<Index> size(a.rows, 1);
  const auto root_of = [&](Index row) {
    while (parent[row] != row) row = parent[row] = parent[parent[row]];
    return row;
  };
  for (Index row = 0; row < a.rows; ++row) {
    const Index root = root_of(row);
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      const Index other = root_of(a.columns[k]);
      if (other == root || a.values[k] == 0) continue;
      parent[other] = root;
      size[root] += size[other];
    }
    if (size[root] > largest) return std::nullopt;
  }
  for (Index row = 0; row < a.rows; ++row) parent[row] = root_of(row);
  return parent;
}

/// Inverts the block on the rows of `members`, which ascend, into the same rows of `inverse`.
class BlockInverter {
 public:
  void operator()(const Csr& a, std::span<const Index> members, Csr& inverse) {
    const auto size = static_cast<int>(members.size());
    block_.assign(members.size() * members.size(), 0.0);
    for (int i = 0; i < size; ++i) {
      int j = 0;
      for (Offset k = a.offsets[members[i]]; k < a.offsets[members[i] + 1]; ++k) {
        while (j + 1 < size && members[j] < a.columns[k]) ++j;
        if (members[j] == a.columns[k]) block_[i * size + j] = a.values[k];
      }
    }
    if (const auto dependent = dense_.invert(block_, size)) {
      throw PivotError(fmt::format("the {0} x {0} diagonal block that holds row {1} is singular",
                                   size, members[*dependent]));
    }
    for (int i = 0; i < size; ++i) {
      const Offset start = inverse.offsets[members[i]];
      std::copy(members.begin(), members.end(), inverse.columns.begin() + start);
      std::copy_n(block_.begin() + i * size, size, inverse.values.begin() + start);
    }
  }

 private:
  std::vector<double> block_;
  DenseInverter dense_;
};

/// The inverse of the diagonal blocks whose rows share a label, from 0 to a.rows - 1.
Csr inverse_of_labelled_blocks(const Csr& a, std::span<const Index> label) {
  Buffer<Index> starts(Offset{a.rows} + 2, 0);
  for (const Index block : label) ++starts[block + 2];
  Buffer<Offset> lengths(Offset{a.rows} + 1, 0);
  parallel_for(a.rows, [&](Index row) { lengths[row + 1] = starts[label[row] + 2]; });
  const Offset entries = std::accumulate(lengths.begin(), lengths.end(), Offset{0});
  require_memory(static_cast<double>(entries) * (sizeof(double) + sizeof(Index)),
                 "the inverse of the diagonal blocks");

  // A counting sort, after which block b is members[starts[b]] to members[starts[b + 1]].
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  Buffer<Index> members(a.rows);
  for (Index row = 0; row < a.rows; ++row) members[starts[label[row] + 1]++] = row;

  Csr inverse = allocate_csr(a.cols, std::move(lengths));
  const auto invert_blocks = [&](Index begin, Index end) {
    BlockInverter invert;
    for (Index block = begin; block < end; ++block) {
      const Index size = starts[block + 1] - starts[block];
      if (size > 0) invert(a, std::span(members).subspan(starts[block], size), inverse);
    }
  };
  parallel_ranges(a.rows, invert_blocks, 8 * (entries / (Offset{a.rows} + 1) + 1));
  return inverse;
}

}  // namespace

Vector inverse_diagonal(const Matrix& a, DiagonalKind kind) {
  Vector inverse = diagonal_of_kind(a, kind);
  assign(inverse, [&](Index i) { return 1 / inverse[i]; });
  const auto zero =
      std::find_if(inverse.begin(), inverse.end(), [](double d) { return !std::isfinite(d); });
  a.backend().together([&] {
    if (zero == inverse.end()) return;
    const auto row = zero - inverse.begin();
    throw PivotError(kind == DiagonalKind::plain
                         ? fmt::format("the diagonal is zero in row {}; expected none to be", row)
                     : kind == DiagonalKind::row_sum
                         ? fmt::format("row {} sums to zero; expected none to", row)
                         : fmt::format("the pivot is singular: row {} is zero", row));
  });
  return inverse;
}

Csr inverse_block_diagonal(const Csr& a, int block_size) {
  if (block_size < 1) {
    throw InputError(fmt::format("the block size is {}; expected at least 1", block_size));
  }
  Buffer<Index> first_row(a.rows);
  parallel_for(a.rows, [&](Index row) { first_row[row] = row - row % block_size; });
  return inverse_of_labelled_blocks(a, first_row);
}

bool has_small_components(const Csr& a, Index largest) {
  return small_components(a, largest).has_value();
}

std::optional<Csr> inverse_if_block_diagonal(const Csr& a, Index largest_block,
                                             Offset most_entries) {
  const auto components = small_components(a, largest_block);
  if (!components) return std::nullopt;
  // A block's first k rows hold k^2 entries of its inverse.
  Buffer<Index> sizes(a.rows, 0);
  Offset entries = 0;
  for (const Index block : *components) entries += 2 * sizes[block]++ + 1;
  if (entries > most_entries) return std::nullopt;
  return inverse_of_labelled_blocks(a, *components);
}

}  // namespace unweave

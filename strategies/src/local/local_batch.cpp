#include "strategies/src/local/local_batch.hpp"

#include <algorithm>
#include <iterator>

#include "strategies/src/local/row_scatter.hpp"
#include "unweave/framework/detail/core/simd.hpp"

namespace unweave {
namespace {

/// Beyond this a batch leaves the cache, and one system fills the vectors by itself.
constexpr Index largest_in_batch = 64;

/// The pivots that are eliminated in one pass over the rest of the matrix.
constexpr Index pivots_per_pass = 4;

using Lanes [[gnu::vector_size(32), gnu::may_alias]] = double;

/// Eliminates the first `size` unknowns of bordered matrices whose rows start at column 1, and
/// clears `safe` in each lane where a pivot strays far from the diagonal entry that it came from.
UNWEAVE_KERNEL void eliminate_in_lanes(Lanes* entries, Index size, Lanes& safe) {
  const auto row = [&](Index i) { return entries + i * (size + 2) + 1; };
  std::array<Double4, largest_in_batch> diagonal;
  for (Index i = 0; i < size; ++i) diagonal[i] = row(i)[i];
  for (Index k = 0; k < size; k += pivots_per_pass) {
    const Index next = k + pivots_per_pass;
    std::array<Double4, pivots_per_pass> inverses;
    for (Index p = k; p < next; ++p) {
      const Lanes inverse = inverses[p - k] = 1 / row(p)[p];
      const Lanes shrinkage = diagonal[p] * inverse;
      safe = ((shrinkage > 1e-3) & (shrinkage < 1e10)) ? safe : Lanes{};
      for (Index i = p + 1; i < next; ++i) {
        const Lanes multiplier = row(i)[p] * inverse;
        for (Index j = p + 1; j <= size; ++j) row(i)[j] -= multiplier * row(p)[j];
      }
    }
    for (Index i = next; i <= size; ++i) {
      std::array<Double4, pivots_per_pass> multipliers;
      for (Index p = 0; p < pivots_per_pass; ++p) {
        Lanes entry = row(i)[k + p];
        for (Index q = 0; q < p; ++q) entry -= multipliers[q] * row(k + q)[k + p];
        multipliers[p] = entry * inverses[p];
      }
      for (Index j = next; j <= size; ++j) {
        Lanes entry = row(i)[j];
        for (Index p = 0; p < pivots_per_pass; ++p) entry -= multipliers[p] * row(k + p)[j];
        row(i)[j] = entry;
      }
    }
  }
}

}  // namespace

LocalBatch::LocalBatch(const Csr& pivot, const Csr& lower, const Csr& upper, Index max_size)
    : pivot_(pivot),
      lower_(lower),
      upper_(upper),
      max_size_(std::min(max_size, largest_in_batch)),
      slot_(pivot.cols, 0),
      entries_((largest_in_batch + 1) * (largest_in_batch + 2) * lanes) {}

void LocalBatch::gather(Index k, Index lane, Index border) {
  const std::vector<Index>& pattern = patterns_[lane];
  const auto size = static_cast<Index>(pattern.size());
  const auto row = [&](Index i) { return &entries_[i * (border + 2) * lanes + lane]; };
  for (Index i = size; i < border; ++i) row(i)[(i + 1) * lanes] = 1;
  if (size == 0) return;
  for (Index i = 0; i < size; ++i) slot_[pattern[i]] = (i + 1) * lanes;
  const RowScatter<std::uint16_t> scatter{slot_.data(), pattern.front(), pattern.back()};
  for (Index i = 0; i < size; ++i) scatter(pivot_, pattern[i], row(i));
  scatter(lower_, k, row(border));
  for (Offset e = upper_.offsets[k]; e < upper_.offsets[k + 1]; ++e) {
    row(slot_[upper_.columns[e]] / lanes - 1)[(border + 1) * lanes] = upper_.values[e];
  }
  for (const Index index : pattern) slot_[index] = 0;
}

std::array<std::optional<double>, LocalBatch::lanes> LocalBatch::compute(Index first) {
  Lanes safe{};
  Index border = 0;
  for (Index lane = 0; lane < lanes; ++lane) {
    std::vector<Index>& pattern = patterns_[lane];
    pattern.clear();
    if (first + lane >= lower_.rows) continue;
    const std::span<const Index> l = lower_.columns_of(first + lane);
    const std::span<const Index> u = upper_.columns_of(first + lane);
    std::set_union(l.begin(), l.end(), u.begin(), u.end(), std::back_inserter(pattern));
    safe[lane] = std::ssize(pattern) <= max_size_ ? 1 : 0;
    if (safe[lane] == 0) pattern.clear();
    while (border < std::ssize(pattern)) border += pivots_per_pass;
  }
  const Index count = (border + 1) * (border + 2) * lanes;
  std::fill_n(entries_.begin(), count, 0.0);
  for (Index lane = 0; lane < lanes; ++lane) gather(first + lane, lane, border);
  eliminate_in_lanes(reinterpret_cast<Lanes*>(entries_.data()), border, safe);
  std::array<std::optional<double>, lanes> results;
  for (Index lane = 0; lane < lanes; ++lane) {
    if (safe[lane] != 0) results[lane] = -entries_[count - lanes + lane];
  }
  return results;
}

}  // namespace unweave

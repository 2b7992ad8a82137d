#include "strategies/src/multigrid/node_order.hpp"

#include <cstdlib>

#include "unweave/framework/detail/core/prefetch.hpp"

namespace unweave::multigrid {
namespace {

/// Whether, on a sample, a node's furthest neighbour lies close to it.
template <class Entry>
bool is_banded(const SparseRows<Entry>& rows) {
  constexpr Index samples = 251;
  constexpr double widest_band = 0.15;
  double total = 0;
  for (Index sample = 0; sample < samples; ++sample) {
    const Index node = range_start(rows.rows(), samples, sample);
    Index furthest = 0;
    for (const Entry& entry : rows[node]) {
      furthest = std::max(furthest, std::abs(entry.column - node));
    }
    total += furthest;
  }
  return total < widest_band * samples * rows.rows();
}

template <class Entry>
Buffer<Index> breadth_first_order(const SparseRows<Entry>& rows) {
  Buffer<Index> queue(Offset{rows.rows()} + 1);
  Buffer<std::int16_t> waiting(rows.rows(), 1);
  Index count = 0;
  const auto visit = [&](Index node) {
    queue[count] = node;
    count += std::exchange(waiting[node], 0);
  };
  for (Index root = 0, next = 0; root < rows.rows(); ++root) {
    for (visit(root); next < count; ++next) {
      constexpr Index ahead = 8;
      if (next + ahead < count) prefetch(rows[queue[next + ahead]].data());
      for (const Entry& entry : rows[queue[next]]) visit(entry.column);
    }
  }
  queue.pop_back();
  return queue;
}

}  // namespace

template <class Layout>
Buffer<Index> banded_order(const LevelMatrix<Layout>& a) {
  constexpr Index least_nodes = 8192;
  if (a.nodes() < least_nodes || is_banded(a.couplings)) return {};
  return breadth_first_order(a.couplings);
}

template <class Layout>
LevelMatrix<Layout> reordered(const LevelMatrix<Layout>& a, std::span<const Index> node_at) {
  Buffer<Index> place_of(node_at.size());
  parallel_for(a.nodes(), [&](Index place) { place_of[node_at[place]] = place; });
  LevelMatrix<Layout> result{.scale = Vector(a.scale.size()), .centre = Vector(a.scale.size())};
  const auto move_row = [&](Index place, auto& writer) {
    const Index node = node_at[place];
    auto* next = writer.open(std::ssize(a.couplings[node]));
    for (const auto& entry : a.couplings[node]) {
      Layout::store(*next++, place_of[entry.column], Layout::weight(entry));
    }
    writer.close(place, std::ssize(a.couplings[node]));
    for (Offset lane = 0; lane < Layout::lanes; ++lane) {
      result.scale[place * Offset{Layout::lanes} + lane] =
          a.scale[node * Offset{Layout::lanes} + lane];
      result.centre[place * Offset{Layout::lanes} + lane] =
          a.centre[node * Offset{Layout::lanes} + lane];
    }
  };
  const Offset length = a.couplings.row_cost();
  result.couplings =
      build_rows<typename Layout::Entry>(a.nodes(), length, length, [&] { return move_row; });
  return result;
}

template Buffer<Index> banded_order(const LevelMatrix<OneLane>&);
template Buffer<Index> banded_order(const LevelMatrix<ThreeLanes>&);
template LevelMatrix<OneLane> reordered(const LevelMatrix<OneLane>&, std::span<const Index>);
template LevelMatrix<ThreeLanes> reordered(const LevelMatrix<ThreeLanes>&, std::span<const Index>);

}  // namespace unweave::multigrid

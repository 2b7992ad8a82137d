#include "strategies/src/multigrid/order_interpolation.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numeric>

#include "unweave/framework/detail/native/csr_builder.hpp"

namespace unweave::multigrid {
namespace {

/// Counts the neighbours that other nodes share with one.
class SharedNeighbours {
 public:
  explicit SharedNeighbours(const Csr& graph) : graph_(graph), marks_(graph.rows, -1) {}

  void of(Index node) {
    node_ = node;
    for (const Index neighbour : graph_.columns_of(node)) marks_[neighbour] = node;
  }

  Index with(Index other) const {
    const auto is_shared = [&](Index neighbour) { return marks_[neighbour] == node_; };
    return static_cast<Index>(std::ranges::count_if(graph_.columns_of(other), is_shared));
  }

 private:
  const Csr& graph_;
  Buffer<Index> marks_;
  Index node_ = -1;
};

/// For each node, the others whose neighbours include all of its own.
Csr covering_nodes(const Csr& graph) {
  return build_csr(graph.rows, graph.cols, [&] {
    return [&, shared = SharedNeighbours(graph)](Index node, RowSink& sink) mutable {
      shared.of(node);
      const auto own = graph.columns_of(node);
      for (const Index other : own) {
        const auto theirs = graph.columns_of(other);
        const bool may_cover = other != node && theirs.size() >= own.size() &&
                               theirs.front() <= own.front() && theirs.back() >= own.back();
        if (may_cover && shared.with(other) == std::ssize(own)) sink.push(other, 1);
      }
    };
  });
}

/// Whether the row has lost couplings to prescribed unknowns, and so does not sum to zero.
bool is_beside_support(const Csr& a, Index row) {
  constexpr double lost_share = 0.05;
  const ConstSpan values = a.values_of(row);
  return std::abs(std::reduce(values.begin(), values.end())) >
         lost_share * std::abs(a.at(row, row));
}

/// For each node, the weights of the vertices that it lies midway between, if the graph tells.
Csr parents_of(const Csr& graph) {
  const Csr covering = covering_nodes(graph);
  const auto is_vertex = [&](Index node) { return covering.length(node) == 0; };
  return build_csr(graph.rows, graph.cols, [&] {
    return [&, shared = SharedNeighbours(graph), parents = std::vector<Index>()](
               Index node, RowSink& sink) mutable {
      const auto above = covering.columns_of(node);
      const auto is_twin = [&](Index other) { return graph.length(other) == graph.length(node); };
      const auto is_opposite = [&](Index other) {
        return is_vertex(other) && shared.with(other) == graph.length(node);
      };
      const auto has_opposite = [&](Index vertex) {
        return is_vertex(vertex) && (shared.of(vertex), std::ranges::any_of(above, is_opposite));
      };
      parents.clear();
      if (std::ranges::none_of(above, is_twin))
        std::ranges::copy_if(above, std::back_inserter(parents), has_opposite);
      // The opposite vertices may have been eliminated. No rotation is smooth there anyway.
      const bool is_held = parents.empty() && is_beside_support(graph, node);
      if (is_held) std::ranges::copy_if(above, std::back_inserter(parents), is_vertex);
      for (const Index parent : parents)
        sink.push(parent, (is_held ? 0.5 : 1) / static_cast<double>(parents.size()));
    };
  });
}

}  // namespace

CoarseGrid coarsen_in_order(const Csr& a) {
  const Csr parents = parents_of(a);
  const auto is_free = [&](Index row) {
    return std::ranges::count_if(a.values_of(row), [](double value) { return value != 0; }) > 1;
  };
  CoarseGrid grid;
  Buffer<Index> coarse_of(a.rows, -1);
  for (Index row = 0; row < a.rows; ++row) {
    if (parents.length(row) > 0 || !is_free(row)) continue;
    coarse_of[row] = static_cast<Index>(grid.rows.size());
    grid.rows.push_back(row);
  }
  grid.interpolation = build_csr(a.rows, static_cast<Index>(grid.rows.size()), [&] {
    return [&](Index row, RowSink& sink) {
      if (coarse_of[row] >= 0) sink.push(coarse_of[row], 1);
      if (!is_free(row)) return;
      for (Offset k = parents.offsets[row]; k < parents.offsets[row + 1]; ++k) {
        if (const Index parent = coarse_of[parents.columns[k]]; parent >= 0)
          sink.push(parent, parents.values[k]);
      }
    };
  });
  return grid;
}

}  // namespace unweave::multigrid

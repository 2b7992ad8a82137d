#include "strategies/src/multigrid/aggregates.hpp"

#include <cmath>
#include <numeric>

#include "strategies/src/multigrid/strength.hpp"

namespace unweave::multigrid {

Nodes nodes_of_sizes(std::span<const Index> sizes) {
  Nodes nodes{.starts = Buffer<Index>(sizes.size() + 1, 0)};
  std::partial_sum(sizes.begin(), sizes.end(), nodes.starts.begin() + 1);
  nodes.of_row.resize(nodes.starts.back());
  parallel_for(nodes.count(), [&](Index node) {
    std::fill_n(nodes.of_row.begin() + nodes.starts[node], sizes[node], node);
  });
  return nodes;
}

Graph strong_neighbours(const LevelMatrix<OneLane>& a, ConstSpan free, const Nodes& nodes,
                        double threshold) {
  Vector weights(a.nodes());
  parallel_for(a.nodes(),
               [&](Index row) { weights[row] = free[row] == 0 ? 0 : 1 / std::abs(a.scale[row]); });
  const auto make_worker = [&] {
    return [&, squares = Vector(nodes.count(), 0.0), reached = std::vector<Index>()](
               Index node, Graph::Writer& writer) mutable {
      reached.clear();
      double largest = 0;
      for (Index row = nodes.starts[node]; row < nodes.starts[node + 1]; ++row) {
        const double own = free[row] * std::abs(a.scale[row]);
        for (const auto [weight, column] : a.couplings[row]) {
          const Index other = nodes.of_row[column];
          const double square = own * weights[column] * weight * weight;
          if (other == node || square == 0) continue;
          if (!nodes.labels.empty() && nodes.labels[other] != nodes.labels[node]) continue;
          if (squares[other] == 0) reached.push_back(other);
          largest = std::max(largest, squares[other] += square);
        }
      }
      const double least = threshold * threshold * largest * (1 - tie_tolerance);
      Index* strong = writer.open(std::ssize(reached));
      Index count = 0;
      for (const Index other : reached) {
        if (std::exchange(squares[other], 0) > least) strong[count++] = other;
      }
      writer.close(node, count);
    };
  };
  const Offset length = a.couplings.row_cost();
  return build_rows<Index>(nodes.count(), length, length, make_worker);
}

Aggregates aggregates_of(const Graph& neighbours) {
  Buffer<Index> core(neighbours.rows(), -1);
  Index count = 0;
  const auto is_taken = [&](Index node) { return core[node] >= 0; };
  for (Index node = 0; node < neighbours.rows(); ++node) {
    const auto around = neighbours[node];
    if (around.empty() || is_taken(node) || std::any_of(around.begin(), around.end(), is_taken)) {
      continue;
    }
    core[node] = count;
    for (const Index other : around) core[other] = count;
    ++count;
  }
  // Each of the rest has a neighbour in a core, or it would have founded one.
  Buffer<Index> of_node(neighbours.rows());
  parallel_for(neighbours.rows(), [&](Index node) {
    const auto around = neighbours[node];
    const auto host = std::find_if(around.begin(), around.end(), is_taken);
    of_node[node] = is_taken(node) || host == around.end() ? core[node] : core[*host];
  });
  return aggregates_of(of_node);
}

Aggregates aggregates_of(std::span<const int> part_of_node) {
  Aggregates result{.of_node = Buffer<Index>(part_of_node.begin(), part_of_node.end())};
  const auto join = [&](Index node, Graph::Writer& writer) {
    *writer.open(1) = part_of_node[node];
    writer.close(node, part_of_node[node] >= 0 ? 1 : 0);
  };
  const auto nodes = static_cast<Index>(part_of_node.size());
  result.members = transposed(build_rows<Index>(nodes, 1, 1, [&] { return join; }),
                              nodes > 0 ? std::ranges::max(part_of_node) + 1 : 0);
  return result;
}

}  // namespace unweave::multigrid

#include "strategies/src/multifrontal/node_graph.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>

#include "unweave/framework/detail/native/csr_builder.hpp"

namespace unweave::multifrontal {
namespace {

constexpr Index no_leader = -1;

/// The share of its entries in which a row may differ from its node's first. Neighbours on a mesh
/// differ in more, even with splines of a high degree, and merging those would thicken separators.
constexpr double tolerated_difference = 0.1;

/// Pairing rows spoils the order, and pays only from this share of rows with no pivot. With fewer,
/// a row that is delayed soon finds a partner.
constexpr double paired_share = 0.4;

/// Groups rows behind the first of each group, its leader.
class Grouper {
 public:
  explicit Grouper(const Csr& a) : a_(a), leaders_(a.rows, no_leader), met_by_(a.rows, no_leader) {}

  /// For each row, its leader. The mesh has `node_size` consecutive rows at each node.
  std::vector<Index> leaders(Index node_size) && {
    for (Index row = 0; row < a_.rows; ++row) {
      if (leaders_[row] != no_leader) continue;
      leaders_[row] = met_by_[row] = row;
      for (const Index column : a_.columns_of(row)) met_by_[column] = row;
      if (node_size > 1) join_components(row, node_size);
      for (const Index column : a_.columns_of(row)) join_if_alike(row, column);
      // The components of one node need not be coupled to each other. But rows that are not fill in
      // among themselves, so they must be few beside their entries.
      constexpr Index entries_per_row = 3;
      const Index end = row + std::min(a_.length(row) / entries_per_row, a_.rows - row);
      for (Index next = row + 1; next < end && leaders_[next - 1] == row; ++next)
        join_if_alike(row, next);
    }
    return std::move(leaders_);
  }

 private:
  void join_if_alike(Index row, Index other) {
    const auto tolerated = static_cast<Index>(tolerated_difference * a_.length(row));
    Index spare = tolerated - std::max(0, a_.length(row) - a_.length(other));
    if (leaders_[other] != no_leader || spare < 0 || a_.length(other) > a_.length(row) + tolerated)
      return;
    const auto is_tolerated = [&](Index column) { return met_by_[column] == row || --spare >= 0; };
    if (std::ranges::all_of(a_.columns_of(other), is_tolerated)) leaders_[other] = row;
  }

  /// Coupled components that each reach the same nodes must all be in a separator, whichever of
  /// their mutual couplings are zero.
  void join_components(Index row, Index node_size) {
    const auto reach = [&](Index of) {
      std::array<Index, 2> own_and_shared{};
      for (const Index column : a_.columns_of(of)) {
        if ((column - of) % node_size != 0) continue;
        ++own_and_shared[0];
        own_and_shared[1] += met_by_[column - (of - row)] == row ? 1 : 0;
      }
      return own_and_shared;
    };
    const Index leading = reach(row)[0];
    if (leading <= 1 || leading == a_.length(row)) return;
    for (Index next = row + 1; next % node_size != 0 && next < a_.rows; ++next) {
      const auto [own, shared] = reach(next);
      if (leaders_[next] == no_leader && own < a_.length(next) &&
          2 * shared > std::max(own, leading))
        leaders_[next] = row;
    }
  }

  const Csr& a_;
  std::vector<Index> leaders_;
  std::vector<Index> met_by_;  // The latest leader that has each column.
};

/// A row with no pivot that is alone in its node joins the strongest neighbour that is still free.
/// Otherwise such rows, which have the fewest neighbours, would come first and all be delayed.
void pair_rows_without_pivots(const Csr& a, std::vector<Index>& leaders) {
  std::vector<Index> weak;
  for (Index row = 0; row < a.rows; ++row) {
    if (has_no_pivot(a, row)) weak.push_back(row);
  }
  if (static_cast<double>(weak.size()) < paired_share * a.rows) return;
  std::vector<Index> sizes(a.rows, 0);
  for (const Index leader : leaders) ++sizes[leader];
  std::vector<bool> is_paired(a.rows, false);
  for (const Index row : weak) {
    if (sizes[row] != 1 || is_paired[row]) continue;
    double strongest = 0;
    Index partner = row;
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      const Index other = a.columns[k];
      if (other == row || is_paired[other] || std::abs(a.values[k]) <= strongest) continue;
      strongest = std::abs(a.values[k]);
      partner = other;
    }
    is_paired[row] = is_paired[partner] = true;
    leaders[row] = leaders[partner];
  }
}

Nodes led_by(std::span<const Index> leaders) {
  const auto rows = static_cast<Index>(leaders.size());
  std::vector<Index> next(rows, 0);
  for (const Index leader : leaders) ++next[leader];
  Nodes nodes{.rows = std::vector<Index>(rows)};
  for (Index& place : next) {
    const Index size = std::exchange(place, nodes.starts.back());
    if (size > 0) nodes.starts.push_back(place + size);
  }
  // The leader goes first, since a row that has joined it may have no pivot before that.
  for (const bool leads : {true, false}) {
    for (Index row = 0; row < rows; ++row) {
      if ((leaders[row] == row) == leads) nodes.rows[next[leaders[row]]++] = row;
    }
  }
  return nodes;
}

/// The pattern of the transpose.
Csr mirrored(const Csr& graph) {
  Csr result{.rows = graph.rows, .cols = graph.rows};
  result.offsets.assign(graph.rows + 2, 0);
  for (const Index column : graph.columns) ++result.offsets[column + 2];
  std::partial_sum(result.offsets.begin(), result.offsets.end(), result.offsets.begin());
  result.columns.resize(graph.columns.size());
  for (Index node = 0; node < graph.rows; ++node) {
    for (const Index other : graph.columns_of(node))
      result.columns[result.offsets[other + 1]++] = node;
  }
  result.offsets.pop_back();
  return result;
}

/// The graph in which `visit(node, link)` calls `link(other)` on each node's neighbours, at most so
/// many times in all. They may repeat, and include the node itself.
template <class Visit>
Csr collect_graph(Index nodes, Offset most_links, const Visit& visit) {
  Csr graph{.rows = nodes, .cols = nodes, .columns = Buffer<Index>(most_links + 1)};
  std::vector<Index> met_by(nodes, no_leader);
  Offset links = 0;
  for (Index node = 0; node < nodes; ++node) {
    met_by[node] = node;
    visit(node, [&](Index other) {
      graph.columns[links] = other;
      links += std::exchange(met_by[other], node) != node ? 1 : 0;
    });
    graph.offsets.push_back(links);
  }
  graph.columns.resize(links);
  return graph;
}

}  // namespace

Nodes Nodes::permuted(std::span<const Index> order) const {
  Nodes result;
  result.rows.reserve(rows.size());
  for (const Index node : order) {
    std::ranges::copy(rows_of(node), std::back_inserter(result.rows));
    result.starts.push_back(static_cast<Index>(result.rows.size()));
  }
  return result;
}

NodeGraph find_nodes(const Csr& a, Index node_size) {
  std::vector<Index> leaders = Grouper(a).leaders(node_size);
  pair_rows_without_pivots(a, leaders);
  const Nodes first = led_by(leaders);
  const Csr graph = node_graph(a, first);
  // Entries that happen to be zero set rows apart, but seldom the nodes that have taken them in.
  const Nodes groups = led_by(Grouper(graph).leaders(1));
  NodeGraph result{first.permuted(groups.rows), node_graph(graph, groups)};
  std::vector<Index> starts;
  starts.reserve(groups.starts.size());
  for (const Index start : groups.starts) starts.push_back(result.nodes.starts[start]);
  result.nodes.starts = std::move(starts);
  return result;
}

Csr node_graph(const Csr& a, const Nodes& nodes) {
  std::vector<Index> node_of(a.rows);
  for (Index node = 0; node < nodes.count(); ++node) {
    for (const Index row : nodes.rows_of(node)) node_of[row] = node;
  }
  const Csr one_way = collect_graph(nodes.count(), a.entries(), [&](Index node, const auto& link) {
    for (const Index row : nodes.rows_of(node)) {
      for (const Index column : a.columns_of(row)) link(node_of[column]);
    }
  });
  const Csr other_way = mirrored(one_way);
  return collect_graph(nodes.count(), 2 * one_way.entries(), [&](Index node, const auto& link) {
    std::ranges::for_each(one_way.columns_of(node), link);
    std::ranges::for_each(other_way.columns_of(node), link);
  });
}

std::vector<Index> minimum_degree_order(const Csr& graph) {
  Eigen::SparseMatrix<char, Eigen::ColMajor, Index> pattern(graph.rows, graph.rows);
  pattern.reserve(graph.entries() / 2 + graph.rows);
  for (Index node = 0; node < graph.rows; ++node) {
    pattern.startVec(node);
    pattern.insertBackByOuterInnerUnordered(node, node) = 1;
    for (const Index other : graph.columns_of(node)) {
      if (other > node) pattern.insertBackByOuterInnerUnordered(node, other) = 1;
    }
  }
  pattern.finalize();
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, Index> order;
  Eigen::AMDOrdering<Index>()(pattern.selfadjointView<Eigen::Lower>(), order);
  return {order.indices().begin(), order.indices().end()};
}

}  // namespace unweave::multifrontal

#include "strategies/src/schwarz/assembly_tree.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>

namespace unweave::subdomain {
namespace {

using Pattern = Eigen::SparseMatrix<char, Eigen::ColMajor, Index>;

/// Each row with next to nothing on its diagonal gets the strongest neighbour that is still free,
/// if any. Its entry is that neighbour, whose own entry is the row; all others are -1.
std::vector<Index> pivot_partners(const Csr& a) {
  std::vector<Index> partners(a.rows, -1);
  for (Index row = 0; row < a.rows; ++row) {
    if (partners[row] >= 0 || !has_no_pivot(a, row)) continue;
    double strongest = 0;
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      const Index other = a.columns[k];
      if (other == row || partners[other] >= 0 || std::abs(a.values[k]) <= strongest) continue;
      strongest = std::abs(a.values[k]);
      partners[row] = other;
    }
    if (partners[row] >= 0) partners[partners[row]] = row;
  }
  return partners;
}

/// Approximate minimum degree on the graph in which partners are one node. Otherwise the rows with
/// no pivot, which have the fewest neighbours, would come first and all be delayed.
std::vector<Index> pivot_order(const Csr& a, const Csr& transposed) {
  const std::vector<Index> partners = pivot_partners(a);
  std::vector<Index> node_of(a.rows);
  std::vector<Index> leaders;
  for (Index row = 0; row < a.rows; ++row) {
    const bool leads = partners[row] < 0 || partners[row] > row;
    node_of[row] = leads ? static_cast<Index>(leaders.size()) : node_of[partners[row]];
    if (leads) leaders.push_back(row);
  }
  const auto nodes = static_cast<Index>(leaders.size());
  Pattern pattern(nodes, nodes);
  pattern.reserve(a.entries() + nodes);
  std::vector<Index> met_by(nodes, -1);
  for (Index node = 0; node < nodes; ++node) {
    pattern.startVec(node);
    const auto include = [&](Index row) {
      if (std::exchange(met_by[node_of[row]], node) != node)
        pattern.insertBackByOuterInnerUnordered(node, node_of[row]) = 1;
    };
    for (const Index row : {leaders[node], partners[leaders[node]]}) {
      if (row < 0) continue;
      include(row);
      std::ranges::for_each(a.columns_of(row), include);
      std::ranges::for_each(transposed.columns_of(row), include);
    }
  }
  pattern.finalize();
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, Index> order;
  Eigen::AMDOrdering<Index>()(pattern.selfadjointView<Eigen::Lower>(), order);
  std::vector<Index> rows;
  for (const Index node : order.indices()) {
    const Index leader = leaders[node];
    rows.push_back(leader);
    if (partners[leader] >= 0)
      rows.insert(rows.end() - (has_no_pivot(a, leader) ? 1 : 0), partners[leader]);
  }
  return rows;
}

}  // namespace

AssemblyTree assembly_tree(const Csr& a, const Csr& transposed) {
  AssemblyTree tree{.row_at = pivot_order(a, transposed), .place_of = std::vector<Index>(a.rows)};
  for (Index k = 0; k < a.rows; ++k) tree.place_of[tree.row_at[k]] = k;

  // Row k of the factor is the union of the paths up the elimination tree from its entries.
  std::vector<Index> parents(a.rows, -1);
  std::vector<Index> counts(a.rows, 0);
  std::vector<Index> last_row(a.rows, -1);
  for (Index k = 0; k < a.rows; ++k) {
    const auto climb = [&](Index row) {
      for (Index j = tree.place_of[row]; j < k && last_row[j] != k; j = parents[j]) {
        if (parents[j] < 0) parents[j] = k;
        last_row[j] = k;
        ++counts[j];
      }
    };
    std::ranges::for_each(a.columns_of(tree.row_at[k]), climb);
    std::ranges::for_each(transposed.columns_of(tree.row_at[k]), climb);
  }

  // A front costs about as much to assemble as this many more entries cost to store and apply.
  constexpr Offset tolerated_zeros = 24;
  std::vector<Index> supernode_of(a.rows);
  Offset zeros = 0;
  for (Index k = 1; k < a.rows; ++k) {
    zeros += Offset{k - tree.starts.back()} * (counts[k] + 1 - counts[k - 1]);
    if (parents[k - 1] != k || zeros > tolerated_zeros) {
      tree.starts.push_back(k);
      zeros = 0;
    }
    supernode_of[k] = static_cast<Index>(tree.starts.size() - 1);
  }
  if (a.rows > 0) tree.starts.push_back(a.rows);
  for (const Index end : std::span(tree.starts).subspan(1)) {
    const Offset pivots = end - tree.starts[tree.parents.size()];
    tree.entries += pivots * counts[end - 1] + pivots * (pivots + 1) / 2;
    tree.parents.push_back(parents[end - 1] < 0 ? -1 : supernode_of[parents[end - 1]]);
  }
  return tree;
}

}  // namespace unweave::subdomain

#include "strategies/src/direct/analysis.hpp"

#include <cmath>
#include <numeric>

#include "strategies/src/partition/metis_graph.hpp"
#include "unweave/framework/detail/core/random.hpp"

namespace unweave {
namespace {

using multifrontal::AssemblyTree;
using multifrontal::EliminationTree;

std::uint64_t hash_of_pattern(const Csr& a) {
  std::uint64_t sum = a.rows;
  for (Index row = 0; row < a.rows; ++row) {
    for (const Index column : a.columns_of(row)) sum += random_bits(row, column);
  }
  return sum;
}

/// The tree of a matrix in the order of another's.
AssemblyTree in_order_of(const AssemblyTree& other, const Csr& a) {
  const Csr graph = multifrontal::node_graph(a, other.nodes);
  std::vector<Index> order(graph.rows);
  std::iota(order.begin(), order.end(), 0);
  return EliminationTree(graph, other.nodes, std::move(order)).amalgamated();
}

/// `is_overdue` says that minimum degree has used up its credit.
Analysis ordered_afresh(const Csr& a, Index node_size, double effort, bool is_overdue) {
  const auto [nodes, graph] = multifrontal::find_nodes(a, node_size);
  EliminationTree best(graph, nodes, multifrontal::minimum_degree_order(graph));
  constexpr double saved_share = 2.0 / 3;
  double credit = dissection_flops(graph.rows, static_cast<double>(graph.entries())) / saved_share -
                  effort * best.flops();
  if (credit < 0 || is_overdue) {
    credit = HUGE_VAL;
    std::vector<Index> sizes(nodes.count());
    for (Index node = 0; node < nodes.count(); ++node) sizes[node] = nodes.size_of(node);
    EliminationTree dissected(graph, nodes, nested_dissection(graph, sizes));
    if (dissected.flops() < best.flops()) best = std::move(dissected);
  }
  const auto tree = std::make_shared<const AssemblyTree>(best.amalgamated());
  return {.tree = tree, .first_flops = tree->total.flops, .credit = credit};
}

}  // namespace

Analysis analyse(const Csr& a, Index node_size, double effort, const Analysis* previous) {
  constexpr double tolerated_growth = 1.3;
  const std::uint64_t pattern = hash_of_pattern(a);
  Analysis analysis;
  if (previous != nullptr && std::ssize(previous->tree->nodes.rows) == a.rows) {
    analysis = *previous;
    if (previous->pattern != pattern)
      analysis.tree = std::make_shared<const AssemblyTree>(in_order_of(*previous->tree, a));
    analysis.credit -= effort * analysis.tree->total.flops;
  }
  const bool suits =
      analysis.tree && analysis.tree->total.flops <= tolerated_growth * analysis.first_flops;
  if (!suits || analysis.credit < 0) analysis = ordered_afresh(a, node_size, effort, suits);
  analysis.pattern = pattern;
  return analysis;
}

}  // namespace unweave

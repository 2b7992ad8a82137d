#include "strategies/src/multifrontal/assembly_tree.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <utility>

namespace unweave::multifrontal {
namespace {

std::vector<Index> inverse_of(std::span<const Index> permutation) {
  std::vector<Index> inverse(permutation.size());
  for (Index k = 0; k < std::ssize(permutation); ++k) inverse[permutation[k]] = k;
  return inverse;
}

AssemblyTree::Size size_of_front(double pivots, double border) {
  return {.entries = pivots * (border + (pivots + 1) / 2),
          .flops = pivots * (border * (border + pivots) + pivots * pivots / 3)};
}

/// Whether a child's front should be part of its parent's, in which it would have so many rows. The
/// costs are in cycles of a processor: a zero is stored, and read by dozens of substitutions.
bool pays_to_merge(double pivots, double border, double merged_border) {
  constexpr double cost_of_front = 5000;
  constexpr double cost_of_zero = 80;
  constexpr double flops_per_cycle = 16;
  const double zeros = pivots * (merged_border - border);
  return zeros * (cost_of_zero + merged_border / flops_per_cycle) <=
         cost_of_front + border * border;
}

/// Fills in the borders and the sizes. `graph` has node `node_at[k]` where the tree has node k.
void lay_out_fronts(const Csr& graph, std::span<const Index> node_at, AssemblyTree& tree) {
  const std::vector<Index> place_of = inverse_of(node_at);
  std::vector<Index> met_in(graph.rows, -1);
  std::vector<std::pair<Index, double>> waiting;  // Fronts, with their entries.
  Buffer<Index>& borders = tree.borders.columns;
  double held = 0;
  for (Index front = 0; front < tree.front_count(); ++front) {
    const Index end = tree.starts[front + 1];
    double border = 0;
    const auto include = [&](Index node) {
      if (node < end || std::exchange(met_in[node], front) == front) return;
      borders.push_back(node);
      border += tree.nodes.size_of(node);
    };
    for (Index node = tree.starts[front]; node < end; ++node) {
      for (const Index other : graph.columns_of(node_at[node])) include(place_of[other]);
    }
    AssemblyTree::Size below;
    double freed = 0;
    for (; !waiting.empty() && tree.parents[waiting.back().first] == front; waiting.pop_back()) {
      const auto [child, entries] = waiting.back();
      for (Offset k = tree.borders.offsets[child]; k < tree.borders.offsets[child + 1]; ++k)
        include(borders[k]);
      below = {below.entries + tree.subtrees[child].entries,
               below.flops + tree.subtrees[child].flops};
      freed += entries;
    }
    std::sort(borders.begin() + tree.borders.offsets.back(), borders.end());
    tree.borders.offsets.push_back(std::ssize(borders));
    const double pivots = tree.nodes.starts[end] - tree.nodes.starts[tree.starts[front]];
    const AssemblyTree::Size own = size_of_front(pivots, border);
    tree.subtrees.push_back({below.entries + own.entries, below.flops + own.flops});
    tree.total = {tree.total.entries + own.entries, tree.total.flops + own.flops};
    const double entries = (pivots + border) * (pivots + border);
    tree.most_held = std::max(tree.most_held, held + entries);
    held -= freed;
    if (tree.parents[front] >= 0) held += waiting.emplace_back(front, entries).second;
  }
}

}  // namespace

EliminationTree::EliminationTree(const Csr& graph, const Nodes& nodes, std::vector<Index> order)
    : graph_(&graph), nodes_(&nodes), node_at_(std::move(order)), place_of_(inverse_of(node_at_)) {
  find_parents();
  postorder();
  count_columns();
}

/// Liu, "A compact row storage scheme for Cholesky factors using elimination trees", 1986.
void EliminationTree::find_parents() {
  const Index count = graph_->rows;
  parents_.assign(count, count);
  std::vector<Index> ancestors(count, count);
  for (Index k = 0; k < count; ++k) {
    for (const Index other : graph_->columns_of(node_at_[k])) {
      for (Index j = place_of_[other]; j < k; j = std::exchange(ancestors[j], k)) {
        if (ancestors[j] == count) parents_[j] = k;
      }
    }
  }
}

void EliminationTree::postorder() {
  const Index count = graph_->rows;
  std::vector<Index> sizes(count + 1, 1);
  for (Index k = 0; k < count; ++k) sizes[parents_[k]] += sizes[k];
  // From the top, each subtree takes the end of the room that its parent has left.
  std::vector<Index> places(count + 1, count);
  std::vector<Index> room_ends(count + 1, count);
  for (Index k = count - 1; k >= 0; --k) {
    room_ends[k] = places[k] = room_ends[parents_[k]] - 1;
    room_ends[parents_[k]] -= sizes[k];
  }
  const std::vector<Index> parents = parents_;
  for (Index k = 0; k < count; ++k) {
    parents_[places[k]] = places[parents[k]];
    place_of_[node_at_[k]] = places[k];
  }
  node_at_ = inverse_of(place_of_);
}

/// A row of the factor is the union of the paths up the tree from its entries. So it is counted at
/// each entry, taken back where the paths from consecutive entries meet, and summed up the tree
/// (Gilbert, Ng and Peyton, "An efficient algorithm to compute row and column counts for sparse
/// Cholesky factorization", 1994).
void EliminationTree::count_columns() {
  const Index count = graph_->rows;
  borders_.assign(count + 1, 0);
  std::vector<Index> latest_entries(count, -1);
  std::vector<Index> ancestors(count + 1);
  std::iota(ancestors.begin(), ancestors.end(), 0);
  const auto unfinished_ancestor = [&](Index k) {
    while (ancestors[k] != k) k = ancestors[k] = ancestors[ancestors[k]];
    return k;
  };
  for (Index k = 0; k < count; ++k) {
    for (const Index other : graph_->columns_of(node_at_[k])) {
      if (place_of_[other] < k) continue;
      const Index before = std::exchange(latest_entries[other], k);
      borders_[k] += nodes_->size_of(other);
      borders_[before < 0 ? place_of_[other] : unfinished_ancestor(before)] -=
          nodes_->size_of(other);
    }
    borders_[parents_[k]] += borders_[k];
    ancestors[k] = parents_[k];
  }
}

double EliminationTree::flops() const {
  double sum = 0;
  for (Index k = 0; k < graph_->rows; ++k)
    sum += size_of_front(nodes_->size_of(node_at_[k]), borders_[k]).flops;
  return sum;
}

/// For each place, the last place of its front.
std::vector<Index> EliminationTree::tops_of_fronts() const {
  const Index count = graph_->rows;
  std::vector<Index> tops(count);
  std::vector<Index> pivots(count);
  std::vector<Index> waiting;
  for (Index k = 0; k < count; ++k) {
    tops[k] = k;
    pivots[k] = nodes_->size_of(node_at_[k]);
    const auto children = std::find_if(waiting.rbegin(), waiting.rend(), [&](Index j) {
                            return parents_[j] != k;
                          }).base();
    // The child that fills most of the front goes first, as each makes it larger for the next.
    std::sort(children, waiting.end(), [&](Index i, Index j) {
      return std::tie(borders_[i], i) > std::tie(borders_[j], j);
    });
    for (const Index child : std::span(children, waiting.end())) {
      if (!pays_to_merge(pivots[child], borders_[child], pivots[k] + borders_[k])) continue;
      pivots[k] += pivots[child];
      tops[child] = k;
    }
    waiting.erase(children, waiting.end());
    waiting.push_back(k);
  }
  for (Index k = count - 1; k >= 0; --k) tops[k] = tops[tops[k]];
  return tops;
}

AssemblyTree EliminationTree::amalgamated() const {
  const Index count = graph_->rows;
  const std::vector<Index> tops = tops_of_fronts();
  std::vector<Index> next(count, 0);
  for (const Index top : tops) ++next[top];
  AssemblyTree tree;
  std::vector<Index> front_of_top(count);
  for (Index k = 0; k < count; ++k) {
    front_of_top[k] = static_cast<Index>(tree.starts.size()) - 1;
    const Index size = std::exchange(next[k], tree.starts.back());
    if (size > 0) tree.starts.push_back(next[k] + size);
  }
  std::vector<Index> order(count);
  for (Index k = 0; k < count; ++k) {
    order[next[tops[k]]++] = node_at_[k];
    if (tops[k] == k)
      tree.parents.push_back(parents_[k] == count ? -1 : front_of_top[tops[parents_[k]]]);
  }
  tree.nodes = nodes_->permuted(order);
  lay_out_fronts(*graph_, order, tree);
  return tree;
}

}  // namespace unweave::multifrontal

#include "strategies/src/schwarz/assembly_tree.hpp"

#include <algorithm>
#include <array>

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>

namespace unweave::subdomain {
namespace {

using Pattern = Eigen::SparseMatrix<char, Eigen::ColMajor, Index>;

/// That of A + A' + I.
Pattern symmetric_pattern(const Csr& a, const Csr& transposed) {
  Pattern pattern(a.rows, a.rows);
  pattern.reserve(a.entries() + a.rows);
  std::vector<Index> both;
  for (Index j = 0; j < a.rows; ++j) {
    both.clear();
    std::ranges::set_union(a.columns_of(j), transposed.columns_of(j), std::back_inserter(both));
    if (!std::ranges::binary_search(both, j)) both.insert(std::ranges::lower_bound(both, j), j);
    pattern.startVec(j);
    for (const Index i : both) pattern.insertBack(i, j) = 1;
  }
  pattern.finalize();
  return pattern;
}

}  // namespace

AssemblyTree assembly_tree(const Csr& a, const Csr& transposed) {
  const Pattern pattern = symmetric_pattern(a, transposed);
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, Index> order;
  Eigen::AMDOrdering<Index>()(pattern.selfadjointView<Eigen::Lower>(), order);
  AssemblyTree tree{.row_at = {order.indices().begin(), order.indices().end()},
                    .place_of = std::vector<Index>(a.rows)};
  for (Index k = 0; k < a.rows; ++k) tree.place_of[tree.row_at[k]] = k;

  // Row k of the factor is the union of the paths up the elimination tree from its entries.
  std::vector<Index> parents(a.rows, -1);
  std::vector<Index> counts(a.rows, 0);
  std::vector<Index> last_row(a.rows, -1);
  for (Index k = 0; k < a.rows; ++k) {
    for (Pattern::InnerIterator entry(pattern, tree.row_at[k]); entry; ++entry) {
      for (Index j = tree.place_of[entry.index()]; j < k && last_row[j] != k; j = parents[j]) {
        if (parents[j] < 0) parents[j] = k;
        last_row[j] = k;
        ++counts[j];
      }
    }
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

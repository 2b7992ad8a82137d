// The symbolic phase of a multifrontal factorisation (Liu, "The multifrontal method for sparse
// matrix solution: theory and practice", 1992).
#pragma once

#include <vector>

#include "strategies/src/multifrontal/node_graph.hpp"

namespace unweave::multifrontal {

/// The fronts, in postorder. The sizes hold unless pivots are delayed.
struct AssemblyTree {
  Nodes nodes;                      ///< In their order. A row's place is that in `nodes.rows`.
  std::vector<Index> starts = {0};  ///< Front f eliminates the nodes starts[f] to starts[f + 1].
  std::vector<Index> parents;       ///< -1 for a root.
  Csr borders;                      ///< The later nodes of each front, ascending, with no values.

  struct Size {
    double entries = 0;  ///< Of one factor.
    double flops = 0;    ///< Of a real L D L'.
  };
  std::vector<Size> subtrees;  ///< Of each front with all that is below it.
  Size total;
  double most_held = 0;  ///< The entries of the square fronts that exist at one time.

  Index front_count() const { return static_cast<Index>(parents.size()); }
};

/// The graph of some nodes, eliminated in one order.
class EliminationTree {
 public:
  /// `order` has the node for each place. The graph and the nodes must outlive it.
  EliminationTree(const Csr& graph, const Nodes& nodes, std::vector<Index> order);

  /// Those of a real L D L' that stores no zeros.
  double flops() const;

  /// Merges nodes into fronts, wherever the zeros that this adds cost less than a front does.
  AssemblyTree amalgamated() const;

 private:
  void find_parents();
  void postorder();
  void count_columns();
  std::vector<Index> tops_of_fronts() const;

  const Csr* graph_;
  const Nodes* nodes_;
  std::vector<Index> node_at_;
  std::vector<Index> place_of_;
  std::vector<Index> parents_;  // By places, with their count for a root.
  std::vector<Index> borders_;  // The rows of the factor below each node.
};

}  // namespace unweave::multifrontal

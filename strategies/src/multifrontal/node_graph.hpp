// The graph on which a factorisation is ordered and analysed. Rows with nearly the same pattern, as
// the components of one node of a mesh have, are one vertex of it. Three to a vertex leave a ninth
// of the edges (Ashcraft, "Compressed graphs and the minimum degree algorithm", 1995).
#pragma once

#include <cmath>
#include <vector>

#include "unweave/framework/algebra/csr.hpp"

namespace unweave::multifrontal {

/// In an equilibrated matrix, whether the row has next to nothing on its diagonal.
inline bool has_no_pivot(const Csr& a, Index row) { return std::abs(a.at(row, row)) < 0.01; }

/// Groups of rows, each of which is eliminated in one piece.
struct Nodes {
  std::vector<Index> rows;          ///< Node after node.
  std::vector<Index> starts = {0};  ///< Node k has the rows from starts[k] to starts[k + 1].

  Index count() const { return static_cast<Index>(starts.size()) - 1; }
  Index size_of(Index node) const { return starts[node + 1] - starts[node]; }
  std::span<const Index> rows_of(Index node) const {
    return std::span(rows).subspan(starts[node], size_of(node));
  }

  /// The same nodes, with node `order[k]` in place k.
  Nodes permuted(std::span<const Index> order) const;
};

/// The pattern of A + A' among the nodes, without loops. It has no values, and is not sorted.
Csr node_graph(const Csr& a, const Nodes& nodes);

struct NodeGraph {
  Nodes nodes;
  Csr graph;
};

/// Those of an equilibrated matrix, whose mesh has `node_size` consecutive rows at each node.
NodeGraph find_nodes(const Csr& a, Index node_size = 1);

/// The node for each place, by approximate minimum degree.
std::vector<Index> minimum_degree_order(const Csr& graph);

}  // namespace unweave::multifrontal

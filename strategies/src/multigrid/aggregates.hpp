// Groups nodes with their strong neighbours. With A scaled to a unit diagonal, node J is a strong
// neighbour of node I if, in the Frobenius norm,
//
//   |A_IJ| >= threshold * max over K of |A_IK|.
#pragma once

#include "strategies/src/multigrid/level_matrix.hpp"

namespace unweave::multigrid {

/// Runs of consecutive rows that are never parted.
struct Nodes {
  Buffer<Index> starts = {0};  ///< Node i has the rows starts[i] to starts[i + 1].
  Buffer<Index> of_row;
  Buffer<int> labels;  ///< If not empty, only nodes with equal ones are neighbours.

  Index count() const { return static_cast<Index>(starts.size() - 1); }
};

/// The nodes with these numbers of rows.
Nodes nodes_of_sizes(std::span<const Index> sizes);

/// Rows that are not `free`, in the sense of strength.hpp, have no part in it.
Graph strong_neighbours(const LevelMatrix<OneLane>& a, ConstSpan free, const Nodes& nodes,
                        double threshold);

struct Aggregates {
  Buffer<Index> of_node;  ///< -1 for a node that is left to the smoother.
  Graph members;
};

/// One greedy pass, whose cost is small beside the products that follow it.
Aggregates aggregates_of(const Graph& neighbours);

/// Those that a partition gives, with its numbers. A node of part -1 is in none.
Aggregates aggregates_of(std::span<const int> part_of_node);

}  // namespace unweave::multigrid

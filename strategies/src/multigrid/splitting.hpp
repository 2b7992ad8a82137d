// Chooses the coarse nodes: a nearly independent set in the graph of strong dependencies, such that
// every other node depends on one of them, directly or through one neighbour. Linear in the graph.
#pragma once

#include "strategies/src/multigrid/sparse_rows.hpp"
#include "unweave/strategies/multigrid/amg.hpp"

namespace unweave::multigrid {

struct Splitting {
  Buffer<Index> coarse_of;  ///< Each node's number on the next level, or -1.
  Index coarse_nodes = 0;
};

Splitting split(const Graph& dependencies, Coarsening coarsening);

}  // namespace unweave::multigrid

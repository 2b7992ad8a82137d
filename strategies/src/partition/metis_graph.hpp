#pragma once

#include <vector>

#include "unweave/framework/algebra/csr.hpp"

namespace unweave {

/// The symmetric graph, without loops, of the nodes that `node_size` consecutive rows make.
Csr graph_of_nodes(const Csr& matrix, Index node_size);

/// METIS's part of each node of such a graph.
std::vector<Index> metis_parts(const Csr& graph, int parts);

/// The node for each place of METIS's nested dissection order. A node stands for so many rows.
std::vector<Index> nested_dissection(const Csr& graph, std::span<const Index> sizes);

}  // namespace unweave

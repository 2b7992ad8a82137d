#pragma once

#include <vector>

#include "unweave/framework/algebra/csr.hpp"

namespace unweave {

/// False if the host has loaded a METIS whose indices have another width. The calls here adapt to
/// that, but SuiteSparse must then be kept from calling it.
bool is_metis_as_compiled();

/// The symmetric graph, without loops, of the nodes that `node_size` consecutive rows make.
Csr graph_of_nodes(const Csr& matrix, Index node_size);

/// METIS's part of each node of such a graph.
std::vector<Index> metis_parts(const Csr& graph, int parts);

/// Each node's place in METIS's nested dissection order.
std::vector<Index> nested_dissection(const Csr& graph);

}  // namespace unweave

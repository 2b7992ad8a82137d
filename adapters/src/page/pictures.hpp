// Pictures of a system's structure.
#pragma once

#include "unweave/adapters/detail/page/page.hpp"
#include "unweave/framework/system/block_graph.hpp"

namespace unweave {

/// The vertices on a circle, clockwise from the top. Block (i, j) is an arrow from i to j, and a
/// diagonal block is a ring. Fill is dashed, and matrix-free fill dotted.
Html graph_picture(const BlockGraph& graph);

/// Where the entries are, field by field. A small field is drawn larger than it is.
Html sparsity_picture(const BlockSystem& system);

}  // namespace unweave

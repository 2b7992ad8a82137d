// A hierarchy's own order of the nodes. Codes often number by kind, such as vertices before edges
// or one direction of faces after another. Coupled nodes then lie far apart: the caches miss, and
// threads that sweep side by side must lag many couplings. A banded order mends both.
#pragma once

#include "strategies/src/multigrid/level_matrix.hpp"

namespace unweave::multigrid {

/// The given node at each place of a better order. Empty if the given order will do.
template <class Layout>
Buffer<Index> banded_order(const LevelMatrix<Layout>& a);

template <class Layout>
LevelMatrix<Layout> reordered(const LevelMatrix<Layout>& a, std::span<const Index> node_at);

}  // namespace unweave::multigrid

// Which couplings the smooth error follows. Node i depends strongly on node j if
//
//   -a_ij >= threshold * max over k of -a_ik + max over k of a_ik / 2,
//
// with the row's diagonal made positive. Stretched elements have positive couplings that cancel
// negative ones, which therefore only look strong: hence the second term. It raises the threshold
// to 0.6 at most. Lanes are added up, each relative to its own strongest coupling.
#pragma once

#include "strategies/src/multigrid/level_matrix.hpp"

namespace unweave::multigrid {

/// Values this close, relatively, are a tie. Uniform grids are full of ties, and rounding must not
/// be what breaks them.
inline constexpr double tie_tolerance = 1e-4;

/// For each unknown, 0 if its diagonal so outweighs its row that smoothing leaves it no error, as
/// in an identity or penalty row, and otherwise 1. Only the latter are interpolated.
template <class Layout>
Buffer<typename Layout::Value> free_unknowns(const LevelMatrix<Layout>& a);

/// The strong dependencies of each node, in the order of its couplings. Also zeroes the couplings
/// from and to unknowns that are not free, which P' A P never sees.
template <class Layout>
Graph strong_dependencies(LevelMatrix<Layout>& a, std::span<const typename Layout::Value> free,
                          double threshold);

/// Whether one set of coarse nodes can serve all the lanes: at most nodes of a sample, no lane all
/// but lacks the strongest coupling of another.
bool lanes_look_alike(const LevelMatrix<ThreeLanes>& a);

}  // namespace unweave::multigrid

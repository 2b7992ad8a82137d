// The way from a level of monolithic multigrid to the next.
#pragma once

#include "strategies/src/monolithic/level.hpp"
#include "strategies/src/multigrid/aggressive_interpolation.hpp"

namespace unweave::monolithic_multigrid {

/// Each component is coarsened by the symmetric part of its own block, which for a constraint is
/// that of C - lower inv(pivots) upper.
multigrid::CoarseGrid coarse_grid(const Level& level);

/// P' A P with two kinds of unknown condensed into it, by their pivots. The fine ones stabilise the
/// constraints that they meet, as bubbles do. Constraints that are not interpolated, such as
/// multipliers on an interface, become springs.
Level coarse_level(const Level& level, const multigrid::CoarseGrid& grid, const Csr& restriction);

/// P' with the weights of the rows.
Csr restriction_of(const Level& level, const multigrid::CoarseGrid& grid);

}  // namespace unweave::monolithic_multigrid

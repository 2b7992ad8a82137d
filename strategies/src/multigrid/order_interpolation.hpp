// Coarsening in the order of the elements, from the graph alone. A node of a quadratic element lies
// midway between two vertices if its neighbours are just those that they share. Interpolating by
// the mean of such vertices keeps every linear function, and so the rotations of a solid, which
// classical interpolation does not.
#pragma once

#include "strategies/src/multigrid/aggressive_interpolation.hpp"

namespace unweave::multigrid {

/// From the pattern of one or more components, with its stored zeros. A node stays coarse wherever
/// the graph leaves a doubt. Rows without a nonzero coupling are not interpolated.
CoarseGrid coarsen_in_order(const Csr& a);

}  // namespace unweave::multigrid

// Classical coarsening for a smoother that is strong enough to do without the levels in between.
#pragma once

#include <vector>

#include "unweave/framework/algebra/csr.hpp"

namespace unweave::multigrid {

struct CoarseGrid {
  Csr interpolation;
  std::vector<Index> rows;  ///< The fine row of each coarse unknown.
};

/// Coarsens as `amg` does, and again while too many unknowns are left. The interpolation is the
/// truncated product of those of the steps (Yang, "On long-range interpolation operators for
/// aggressive coarsening", 2010).
CoarseGrid coarsen_aggressively(const Csr& a);

}  // namespace unweave::multigrid

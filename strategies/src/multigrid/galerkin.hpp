// The coarse matrix P' A P, with every row of A signed so that its diagonal is positive. Each row
// is summed in double precision as (p' A) P, so no intermediate product is ever stored.
#pragma once

#include "strategies/src/multigrid/level_matrix.hpp"

namespace unweave::multigrid {

/// `transposed` is P'.
template <class Layout>
LevelMatrix<Layout> galerkin_product(const Weights<Layout>& transposed,
                                     const LevelMatrix<Layout>& a,
                                     const Weights<Layout>& interpolation);

/// inv(coarse scale) P' |fine scale|, which restricts the residuals of rows that were divided by
/// their diagonals. It takes over the storage of P'.
template <class Layout>
Weights<Layout> restriction(Weights<Layout> transposed, ConstSpan fine_scale,
                            ConstSpan coarse_scale);

}  // namespace unweave::multigrid

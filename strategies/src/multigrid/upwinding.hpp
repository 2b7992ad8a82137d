// Gauss-Seidel diverges where a matrix is mostly skew, as under central differences of strong
// convection. There a_ij > 0 > a_ji, and adding the diffusion
//
//   d (e_i - e_j) (e_i - e_j)',    d = a_ij,
//
// turns the pair into an upwind one. Row sums stay as they are, and so does a symmetric matrix.
#pragma once

#include "strategies/src/multigrid/level_matrix.hpp"

namespace unweave::multigrid {

/// Does so if a sample of the rows shows the need, and returns whether it did.
template <class Layout>
bool upwind_if_skew(LevelMatrix<Layout>& a);

}  // namespace unweave::multigrid

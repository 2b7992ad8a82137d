// What a few steps of relaxation on A x = 0, from a random x, say about a diagonal block A. Each
// question costs about a dozen products with it.
#pragma once

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

inline constexpr int relaxation_steps = 12;

/// The share of all vectors that A nearly annihilates, if that is as large as curl-curl and
/// grad-div make it, and otherwise 0. With k steps, nearly means about 1 / k^2 of the diagonal.
double kernel_share(const Block& block, int steps = relaxation_steps);

/// Whether field j enters the equations of field i through second derivatives. What eliminating i
/// adds to j is then a multiple of j's own operator, and not of a mass matrix.
bool is_coupled_to_second_order(const BlockSystem& system, int i, int j);

/// The size of A_ji inv(diag A_ii) A_ij over that of the elliptic block A_jj, on the smooth errors
/// of the latter. It is large where that block is of a higher order, or only penalises jumps.
double smooth_schur_share(const BlockSystem& system, int i, int j);

}  // namespace unweave

// Scalings of single rows and unknowns change no solution, but hide what preconditioners rely on:
// that a block is symmetric, and that it nearly annihilates constants.
#pragma once

#include <optional>

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// If the rows seem scaled one by one, factors that undo it, ordered field by field. They make the
/// system symmetric where any can, and otherwise give each row the size of its column.
std::optional<Vector> symmetrising_row_factors(const BlockSystem& system);

/// If a diagonal block seems elliptic but for a scaling of its unknowns, a positive vector that it
/// nearly annihilates. It is found by relaxation, as in Brezina and others, "Adaptive algebraic
/// multigrid", 2006, for up to 40 products with the block.
std::optional<Vector> recovered_smooth_vector(const Block& block);

}  // namespace unweave

// Algebra on blocks with entries, which keeps scales outside the matrices wherever it can.
#pragma once

#include <optional>
#include <span>

#include "unweave/framework/system/block_algebra.hpp"

namespace unweave {

/// The matrix that the block is a multiple or the transpose of.
const Matrix& base_matrix(const Block& block);

/// The c for which a = c b up to rounding, if there is one.
std::optional<double> proportion(const Block& a, const Block& b);

/// a b; absent if either is.
Block product(const Block& a, const Block& b);

/// The sum of the blocks that are present; absent if none is, and no copy if one is.
Block sum(std::span<const Block> terms);

}  // namespace unweave

// What a sample of its rows says about a block, whatever its units.
#pragma once

#include "unweave/framework/system/block.hpp"

namespace unweave {

/// Whether the diagonal has zeros, or entries that a pivot could not be taken from, as a token
/// regularisation leaves.
bool has_weak_diagonal(const Matrix& matrix);

/// The share of the rows with neighbours that sum to zero, within this part of their magnitude.
double zero_sum_share(const Block& block, double tolerance = 0.05);

}  // namespace unweave

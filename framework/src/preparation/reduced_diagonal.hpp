#pragma once

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// The magnitude d of the diagonal of each reduced block, estimated without a recipe:
///
///   d_i = |a_ii| + sum over earlier fields of |row i of A_ik| |column i of A_ki|,
///
/// with both norms weighted by 1 / d_k. Fields with fewer zeros on their diagonal come first, and
/// then larger ones, so that a constraint follows what it constrains. Every entry is positive.
/// The vector is ordered field by field, and changes with a field's units as its diagonal does.
Vector reduced_diagonal(const BlockSystem& system);

/// Estimates of the sums over j of a_ij^2 weights_j, for the rows or for the columns of any block.
/// They are exact unless the block is matrix-free, when every row gets the mean that a probe finds.
Vector weighted_squares(const Backend& backend, const Block& block, ConstSpan weights,
                        bool of_columns);

}  // namespace unweave

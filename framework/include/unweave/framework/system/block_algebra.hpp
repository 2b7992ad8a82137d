// Sparse algebra that reads like the formula, on any back end:
//
//   const Block schur = d - c * inverse_diagonal(a) * b;
//
// An absent block stands for zero. The others need entries, and each result is a new matrix, but
// for a multiple. On several processes every call is collective.
#pragma once

#include "unweave/framework/system/block.hpp"

namespace unweave {

/// The sum, on the union of the two patterns.
Block operator+(const Block& a, const Block& b);
/// The difference, likewise.
Block operator-(const Block& a, const Block& b);
/// The negative, which shares the matrix.
Block operator-(const Block& a);
/// The sparse product.
Block operator*(const Block& a, const Block& b);
/// A multiple, which shares the matrix.
Block operator*(double factor, const Block& a);

/// The diagonal of the block, with its scale.
Vector diagonal_of(const Block& block);

/// The row sums of the block, with its scale and its transposition.
Vector row_sums(const Block& block, RowSums sums);

/// The diagonal matrix with these entries on this process.
Block diagonal_block(const Backend& backend, ConstSpan entries);

/// Throws a PivotError if the diagonal has a zero.
Block inverse_diagonal(const Block& a);

}  // namespace unweave

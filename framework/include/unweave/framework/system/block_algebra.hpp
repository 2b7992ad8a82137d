// Sparse algebra that reads like the formula, on any back end:
//
//   const Block schur = d - c * inverse_diagonal(a) * b;
//
// An absent block stands for zero. The others need entries, and each result is a new matrix, but
// for a multiple. On several processes every call is collective.
#pragma once

#include "unweave/framework/system/block.hpp"

namespace unweave {

Block operator+(const Block& a, const Block& b);
Block operator-(const Block& a, const Block& b);
Block operator-(const Block& a);
Block operator*(const Block& a, const Block& b);
Block operator*(double factor, const Block& a);

Vector diagonal_of(const Block& block);

/// The row sums of the block, with its scale and its transposition.
Vector row_sums(const Block& block, RowSums sums);

/// The diagonal matrix with these entries on this process.
Block diagonal_block(const Backend& backend, ConstSpan entries);

/// Throws a PivotError if the diagonal has a zero.
Block inverse_diagonal(const Block& a);

}  // namespace unweave

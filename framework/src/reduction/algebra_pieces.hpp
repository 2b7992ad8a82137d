// The pieces that involve no strategy.
#pragma once

#include <string>
#include <vector>

#include "framework/src/reduction/piece.hpp"
#include "unweave/framework/detail/system/row_map.hpp"

namespace unweave {

/// A piece, with where its rows and columns go.
struct PlacedPiece {
  PieceId piece;
  RowMap rows;
  RowMap columns;
};

/// The sum of the pieces, each at its place: a merged block, or a part of one.
Piece regrouping_piece(std::string name, std::vector<PlacedPiece> terms);

/// The sum of matrices, formed.
Piece sum_piece(std::string name, const std::vector<PieceId>& terms);

/// The sum of operators, applied one by one.
Piece operator_sum_piece(std::string name, const std::vector<PieceId>& terms);

/// The operator -lower inverse upper.
Piece matrix_free_term_piece(std::string name, PieceId lower, PieceId inverse, PieceId upper);

/// The same block, with a plain matrix for its unit whose diagonal is mostly positive. So solvers
/// for positive definite matrices do not depend on the sign of an equation.
Piece normalising_piece(std::string name, PieceId block);

}  // namespace unweave

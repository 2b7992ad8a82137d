// The pieces that call a strategy, and check what it returns.
#pragma once

#include <array>
#include <map>
#include <string>
#include <vector>

#include "framework/src/reduction/piece.hpp"
#include "unweave/framework/recipe/recipe.hpp"

namespace unweave {

/// The pieces behind the blocks of a Pivot. Those that a strategy does not need are left out.
struct PivotPieces {
  Pivot description;  ///< All but the blocks.
  PieceId matrix = no_piece;
  PieceId action = no_piece;
  PieceId unreduced = no_piece;
  std::vector<std::array<PieceId, 3>> couplings;  ///< Lower, pivot and upper.
  std::map<std::string, PieceId> attached;
};

Piece replacement_piece(std::string name, const PivotReplacementPtr& replacement,
                        const PivotPieces& pivot);

Piece inverse_piece(std::string name, const InnerSolverPtr& inner, const PivotPieces& pivot);

/// G = -lower inv(pivot).
Piece left_factor_piece(std::string name, const DecouplingPtr& decoupling, const PivotPieces& pivot,
                        PieceId lower);

/// F = -inv(pivot) upper. If `left` is the G of `lower`, and the blocks allow it, F shares its
/// entries.
Piece right_factor_piece(std::string name, const DecouplingPtr& decoupling,
                         const PivotPieces& pivot, PieceId upper, PieceId lower, PieceId left);

/// The pieces behind an Elimination.
struct EliminationPieces {
  PivotPieces pivot;
  PieceId lower = no_piece;
  PieceId upper = no_piece;
  PieceId left = no_piece;
  PieceId right = no_piece;
  PieceId attached = no_piece;
  bool diagonal = false;
  Index rows = 0;  ///< Of the changed block.
  Index cols = 0;
};

Piece schur_term_piece(std::string name, const SchurUpdatePtr& schur,
                       const EliminationPieces& elimination);

}  // namespace unweave

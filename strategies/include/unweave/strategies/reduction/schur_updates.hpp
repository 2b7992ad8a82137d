// Schur updates that need no local solves. Each approximates -lower inv(pivot) upper.
#pragma once

#include <string>
#include <string_view>

#include "unweave/framework/strategy/schur_update.hpp"
#include "unweave/strategies/inner/relaxation.hpp"

namespace unweave {

/// The options of `exact`.
struct ExactOptions {
  static constexpr std::string_view type = "exact";
  int max_block = 64;
  double max_entries = 1e7;

  void declare(OptionList& list) {
    list.integer("max_block", max_block, {1, 4096},
                 "A pivot made of uncoupled blocks up to this size is inverted, and stays sparse.");
    list.real("max_entries", max_entries, positive,
              "For any other pivot, the limit on the entries of the dense inv(pivot) upper.");
  }
};

/// The term itself. It is sparse and cheap for a block diagonal pivot. Otherwise it is dense, costs
/// a direct solve for each column, and is refused with a LimitError for large blocks.
SchurUpdatePtr exact(ExactOptions options = {});

/// Which of the products lower(k, j) upper(j, c) / pivot(j, j) make up row k of a term.
enum class DiagonalTerms {
  all,
  own,  ///< Those with c = k, so that the term is diagonal.

  /// As `own`, but each is shared out over the c for which upper(j, c) has the sign of upper(j, k).
  /// Where `upper` is a derivative, that is a local mean. Like the true term, and unlike a diagonal
  /// one, this vanishes on the oscillations that `upper` does not see.
  like_signed,

  /// Those for which upper(j, c) has the sign of upper(j, k), with pivot(j, j) replaced by twice
  /// the part of it that comes from that side of unknown j. This vanishes on the same oscillations,
  /// and also follows jumps in the pivot's coefficient, and the softness of flat cells along their
  /// length.
  one_sided,
};

/// The options of `diagonal`.
struct DiagonalOptions {
  static constexpr std::string_view type = "diagonal";
  double weight = 1;
  DiagonalTerms terms = DiagonalTerms::all;

  void declare(OptionList& list) {
    list.real("weight", weight, positive, "A factor on the term.");
    list.choice(
        "terms", terms, {"all", "own", "like-signed", "one-sided"},
        "All products; those on the diagonal; or those of like signs, weighted in two ways.");
  }
};

/// With the pivot's diagonal in place of the pivot.
SchurUpdatePtr diagonal(DiagonalOptions options = {});

/// The options of `lumped`.
struct LumpedOptions {
  static constexpr std::string_view type = "lumped";
  DiagonalKind norm = DiagonalKind::euclidean;

  void declare(OptionList& list) {
    list.choice("norm", norm, {"plain", "euclidean", "absolute", "row-sum"},
                "What stands for a row: its diagonal, its Euclidean norm or its absolute sum.");
  }
};

/// With each row of the pivot lumped on its diagonal. It suits a pivot like a mass matrix.
SchurUpdatePtr lumped(LumpedOptions options = {});

/// The options of `block_diagonal`.
struct BlockDiagonalOptions {
  static constexpr std::string_view type = "block-diagonal";
  int block = 0;

  void declare(OptionList& list) {
    list.integer("block", block, {0, 1024}, "Consecutive rows per block; 0 for those of a node.");
  }
};

/// With the pivot's diagonal blocks in place of the pivot.
SchurUpdatePtr block_diagonal(BlockDiagonalOptions options = {});

/// The options of `attached_update` and `attached_pivot`.
struct AttachedOptions {
  static constexpr std::string_view type = "attached";
  std::string name;
  double weight = 1;

  void declare(OptionList& list) {
    list.text("name", name, "The name under which the matrix is attached to the system.");
    list.real("weight", weight, {}, "A factor on the matrix.");
  }
};

/// The user's own term: adds the matrices of this name where `BlockSystem::attach` put them.
SchurUpdatePtr attached_update(AttachedOptions options);

}  // namespace unweave

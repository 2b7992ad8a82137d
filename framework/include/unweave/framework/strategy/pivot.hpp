#pragma once

#include <map>
#include <string>
#include <vector>

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// What a strategy reads of its pivot. The engine provides no more, checks in the plan that it can,
/// and rebuilds the strategy's work only when one of these things has changed.
struct PivotNeeds {
  bool entries = true;                ///< `Pivot::matrix`
  bool action = false;                ///< `Pivot::action`
  bool symmetry = false;              ///< The matrix must be symmetric.
  bool origin = false;                ///< `Pivot::unreduced` and `Pivot::couplings`
  bool members = false;               ///< `Pivot::members` and `Pivot::member_of_row`
  std::vector<std::string> attached;  ///< Names for `Pivot::attached`.
  bool true_scale = false;            ///< The block itself, and no multiple of it.

  /// Adds what a strategy nested in this one needs.
  void include(const PivotNeeds& other);
};

/// The blocks through which an earlier stage changed a later block, by -lower inv(pivot) upper.
struct Coupling {
  Block lower;
  Block pivot;
  Block upper;
};

/// The reduced diagonal block of a stage.
///
/// Unless a strategy needs the true scale, the origin or an attached matrix, it may be given a
/// multiple of the block, with a mostly positive diagonal; the engine accounts for the factor.
struct Pivot {
  const Backend* backend = nullptr;

  /// The stage's field. Merged fields are one field, with their components side by side.
  std::shared_ptr<const Field> field;

  /// The block with the Schur updates of the earlier stages.
  MatrixPtr matrix;

  /// The block as it is applied. It differs from `matrix` where fill is matrix-free.
  OperatorPtr action;

  /// The system's own diagonal block, and how each earlier stage is coupled to it.
  Block unreduced;
  std::vector<Coupling> couplings;

  /// The system's fields that the stage holds, and the one that each row belongs to.
  std::vector<Field> members;
  std::vector<int> member_of_row;

  /// The named matrices that the system has attached at this block.
  std::map<std::string, Block> attached;
};

/// A pivot that is just this matrix, for using an inner solver on its own.
Pivot make_pivot(MatrixPtr matrix, int components = 1);

}  // namespace unweave

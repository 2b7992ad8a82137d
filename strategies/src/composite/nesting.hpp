// What the inner solvers that call other inner solvers have in common.
#pragma once

#include "strategies/src/relaxation/composed.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/system/row_map.hpp"
#include "unweave/framework/recipe/recipe.hpp"
#include "unweave/strategies/composite/composite.hpp"

namespace unweave {

/// The nested solver, which must be set.
inline const InnerSolver& required(const InnerSolverPtr& inner) {
  if (!inner) throw RecipeError("a composite inner solver has no solver inside it");
  return *inner;
}

/// Throws a RecipeError unless an earlier stage is coupled to the pivot of this type of solver.
void require_couplings(const Pivot& pivot, std::string_view type);

/// The pivot's row for each unknown of one of the fields that it holds.
RowMap rows_of_member(const Pivot& pivot, int member);

/// The block of `whole`, which is the pivot's matrix, between two of the fields that it holds.
Block block_of_members(const Pivot& pivot, const Block& whole, int row_member, int column_member);

/// The pivot's matrix on the native back end. It must lie on one process.
MatrixPtr native_matrix(const Pivot& pivot);

/// A Krylov method on the pivot's action, with this in place of the options' inner solver.
OperatorPtr iterated(const Pivot& pivot, OperatorPtr preconditioner,
                     const InnerKrylovOptions& options);

/// The engine's preconditioner for a system made from a pivot. It shares what it can with the one
/// inside `previous`, and passes on its notes.
OperatorPtr reduce_within(const BlockSystem& system, const Recipe& recipe, const Operator* previous,
                          Notes& notes);

}  // namespace unweave

// An application is a product of elementary block operations, so its transpose takes the same
// steps backwards, each with its operator transposed and with residuals and solutions in each
// other's place.
//
// Matrices, factorisations and symmetric operators are transposed as they stand. Any other piece,
// such as a multigrid cycle on a nonsymmetric pivot, is computed once more from its transposed
// inputs.
#pragma once

#include <map>
#include <vector>

#include "framework/src/reduction/evaluation.hpp"
#include "framework/src/reduction/plan_data.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"
#include "unweave/framework/reduction/preconditioner.hpp"

namespace unweave {

/// All vectors are ordered field by field.
class detail::TransposedApplication {
 public:
  /// Throws an InputError if it needs the transpose of a matrix-free block that has none.
  TransposedApplication(Plan plan, const Evaluation& values);

  /// The preconditioner's own, which is made when it is first asked for.
  static TransposedApplication& of(const Preconditioner& preconditioner);

  void run(ConstSpan r, Span x);

  /// A sentence on each inner solver that had to be built again.
  const Notes& notes() const { return notes_; }

 private:
  struct Workspace {
    std::vector<OperatorPtr> operators;  // Of each step, transposed.
    std::map<int, OperatorPtr> between;
    std::vector<Vector> residuals;  // Of each group.
    std::vector<Vector> solutions;
  };

  void reduce(std::size_t index, ConstSpan r, Span x);

  Plan plan_;
  SystemOperator system_;
  std::vector<Workspace> workspaces_;
  Vector residual_;
  Vector correction_;
  Vector solution_;
  Notes notes_;
};

using detail::TransposedApplication;

}  // namespace unweave

#include "unweave/strategies/inner/incomplete.hpp"

#include "strategies/src/incomplete/factorisations.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave {
namespace {

class IcSolver final : public Configured<InnerSolver, IcOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override { return {.symmetry = true}; }

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/, Notes& notes) const override {
    if (!pivot.matrix->is_symmetric()) {
      throw PivotError("the pivot is not symmetric, as incomplete Cholesky needs; use ilu or ilut");
    }
    return incomplete_cholesky(pivot.matrix->local(), options(), notes);
  }
};

class IluSolver final : public Configured<InnerSolver, IluOptions> {
 public:
  using Configured::Configured;

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/, Notes& notes) const override {
    const int block = options().block > 0 ? options().block : pivot.field->node_size();
    return incomplete_lu(pivot.matrix->local(), block, notes, pivot.matrix->is_symmetric());
  }
};

class IlutSolver final : public Configured<InnerSolver, IlutOptions> {
 public:
  using Configured::Configured;

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/, Notes& notes) const override {
    return threshold_lu(pivot.matrix->local(), options(), notes);
  }
};

}  // namespace

InnerSolverPtr ic(IcOptions options) { return std::make_shared<IcSolver>(options); }

InnerSolverPtr ilu(IluOptions options) { return std::make_shared<IluSolver>(options); }

InnerSolverPtr ilut(IlutOptions options) { return std::make_shared<IlutSolver>(options); }

}  // namespace unweave

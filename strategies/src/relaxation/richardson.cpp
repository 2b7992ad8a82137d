#include "strategies/src/relaxation/richardson.hpp"

#include "strategies/src/relaxation/composed.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {

OperatorPtr richardson(const OperatorPtr& action, const OperatorPtr& inverse, int sweeps,
                       const std::vector<double>& dampings) {
  auto apply = [=, residual = Vector(sweeps > 1 ? action->rows() : 0)](ConstSpan b,
                                                                       Span x) mutable {
    inverse->apply(b, x);
    scale(dampings.front(), x);
    for (int sweep = 1; sweep < sweeps; ++sweep) {
      action->apply(x, residual);
      assign(residual, [&](Index i) { return b[i] - residual[i]; });
      inverse->apply_add(dampings[sweep % dampings.size()], residual, x);
    }
  };
  const Composition parts{
      .inner = {inverse, sweeps > 1 ? action : nullptr}, .keeps_symmetry = true, .repeats = sweeps};
  return composed(action->rows(), parts, std::move(apply));
}

}  // namespace unweave

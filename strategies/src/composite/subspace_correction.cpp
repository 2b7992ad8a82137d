#include "strategies/src/composite/subspace_correction.hpp"

#include <algorithm>

#include "strategies/src/relaxation/composed.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {
namespace {

struct SubspaceStep {
  MatrixPtr restriction;
  OperatorPtr inverse;
  MatrixPtr interpolation;
  Vector b = Vector(restriction ? inverse->rows() : 0);
  Vector x = Vector(b.size());

  void correct(ConstSpan residual, Span whole) {
    if (!restriction) return inverse->apply_add(1, residual, whole);
    restriction->apply(residual, b);
    inverse->apply(b, x);
    interpolation->apply_add(1, x, whole);
  }
};

}  // namespace

OperatorPtr successive_corrections(const MatrixPtr& a,
                                   const std::vector<SubspaceSolver>& subspaces) {
  Composition parts{.inner = {a}, .keeps_symmetry = true};
  std::vector<SubspaceStep> all;
  for (const auto& [interpolation, inverse] : subspaces) {
    all.push_back(
        {interpolation ? a->backend().transpose(*interpolation) : nullptr, inverse, interpolation});
    parts.inner.push_back(inverse);
    parts.transfers.insert(parts.transfers.end(), {all.back().restriction, interpolation});
  }
  auto apply = [a, steps = std::move(all), residual = Vector(a->rows())](ConstSpan b,
                                                                         Span x) mutable {
    fill(x, 0);
    steps.front().correct(b, x);
    const Offset last = std::ssize(steps) - 1;
    for (Offset k = 1; k <= 2 * last; ++k) {
      copy(b, residual);
      a->apply_add(-1, x, residual);
      steps[std::min(k, 2 * last - k)].correct(residual, x);
    }
  };
  return composed(a->rows(), parts, std::move(apply));
}

}  // namespace unweave

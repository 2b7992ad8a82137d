#include "strategies/src/multigrid/coarsest_solver.hpp"

#include <cmath>

#include "strategies/src/multigrid/pseudo_inverse.hpp"

namespace unweave::multigrid {

template <class Layout>
CoarsestSolver<Layout>::CoarsestSolver(const LevelMatrix<Layout>& a)
    : inverse_(Offset{a.nodes()} * a.nodes(), Value{}) {
  const Offset size = a.nodes();
  for (int lane = 0; lane < Layout::lanes; ++lane) {
    Vector root(size);
    for (Index i = 0; i < size; ++i)
      root[i] = std::sqrt(std::abs(a.scale[i * Layout::lanes + lane]));
    const auto ratio = [&](Index i, Index j) { return root[j] == 0 ? 0 : root[i] / root[j]; };
    Vector dense(size * size, 0.0);
    for (Index i = 0; i < size; ++i) {
      dense[i * size + i] = a.centre[i * Layout::lanes + lane];
      for (const auto& entry : a.couplings[i]) {
        dense[i * size + entry.column] =
            Layout::lane(Layout::weight(entry), lane) * ratio(i, entry.column);
      }
    }
    pseudo_invert(dense, a.nodes(), null_tolerance);
    for (Index i = 0; i < size; ++i) {
      for (Index j = 0; j < size; ++j) {
        // Between unknowns of very different scales, the ratio would blow up the rounding.
        const double entry = std::abs(dense[i * size + j]) < 1e-14 ? 0 : dense[i * size + j];
        Layout::set(inverse_[i * size + j], lane, entry * ratio(j, i));
      }
    }
  }
}

template <class Layout>
void CoarsestSolver<Layout>::solve(std::span<const Value> b, std::span<Value> x) const {
  const Value* entry = inverse_.data();
  for (Value& unknown : x) {
    Value sum{};
    for (const Value& known : b) sum += *entry++ * known;
    unknown = sum;
  }
}

template class CoarsestSolver<OneLane>;
template class CoarsestSolver<ThreeLanes>;

}  // namespace unweave::multigrid

#include "unweave/strategies/multigrid/gauss_seidel.hpp"

#include "strategies/src/multigrid/hierarchy.hpp"

namespace unweave {
namespace multigrid {
namespace {

class GaussSeidel final : public Configured<InnerSolver, GaussSeidelOptions> {
 public:
  using Configured::Configured;

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/,
                    Notes& /*notes*/) const override {
    const LevelMatrix<OneLane> a = level_matrix(pivot.matrix->local());
    require_diagonal(a, 1);
    auto level = std::make_shared<Hierarchy<OneLane>>(
        pivot.backend->processes() > 1 ? native_backend().from_local(pivot.matrix->local())
                                       : pivot.matrix,
        a, 1, 1);
    level->add_level(a, options().sweeps);
    return level;
  }
};

}  // namespace
}  // namespace multigrid

InnerSolverPtr gauss_seidel(GaussSeidelOptions options) {
  return std::make_shared<multigrid::GaussSeidel>(options);
}

}  // namespace unweave

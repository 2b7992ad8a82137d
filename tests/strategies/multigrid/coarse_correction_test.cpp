#include "unweave/strategies/multigrid/coarse_correction.hpp"

#include <gtest/gtest.h>

#include "tests/support/dense.hpp"
#include "tests/support/matrices.hpp"
#include "tests/support/solving.hpp"
#include "unweave/strategies/inner/incomplete.hpp"

namespace unweave::test {
namespace {

BlockSystem square_grid(Index side) {
  const Csr a = laplacian({side, side, 1});
  return BlockSystem::from_labels(a, {{"x"}, std::vector<int>(a.rows, 0)});
}

Recipe with_only(InnerSolverPtr inner) {
  return {.stages = {{.fields = {"x"}, .inner = std::move(inner)}}};
}

TEST(CoarseCorrection, AloneIsAnOrthogonalProjectionInTheEnergyNorm) {
  const BlockSystem system = square_grid(12);
  const Dense correction =
      dense(Preconditioner(system, with_only(coarse_correction({.part_rows = 16}))));
  const Dense projection = correction * dense(system.to_csr());
  EXPECT_LT(distance(transposed(correction), correction), 1e-12);
  EXPECT_LT(distance(projection * projection, projection), 1e-10);
  double rank = 0;
  for (Index i = 0; i < projection.rows; ++i) rank += projection(i, i);
  EXPECT_NEAR(rank, 9, 1e-8);
}

TEST(CoarseCorrection, KeepsTheIterationsOfAOneLevelMethodFlat) {
  const auto iterations = [](Index side, const InnerSolverPtr& inner) {
    const Report report =
        solve_random(square_grid(side), with_only(inner), {.error_tolerance = 0}).report;
    EXPECT_TRUE(report.converged);
    return report.iterations;
  };
  const InnerSolverPtr two_level = coarse_correction({.part_rows = 25, .inner = ic()});
  EXPECT_GT(iterations(120, ic()), 2 * iterations(30, ic()));
  EXPECT_LT(iterations(120, two_level), 1.3 * iterations(30, two_level));
}

}  // namespace
}  // namespace unweave::test

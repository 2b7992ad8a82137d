// The parts of monolithic multigrid, against dense references.

#include "unweave/strategies/multigrid/monolithic.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include <gtest/gtest.h>

#include "strategies/src/incomplete/factorisations.hpp"
#include "strategies/src/incomplete/working_row.hpp"
#include "strategies/src/monolithic/coarsening.hpp"
#include "tests/support/dense.hpp"
#include "tests/support/matrices.hpp"
#include "tests/support/systems.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/solver/solver.hpp"

namespace unweave::test {
namespace {

TEST(WorkingRow, GivesUpItsEntriesInOrderWhileLaterOnesAreAdded) {
  constexpr Index cols = 5000;
  WorkingRow row(cols);
  for (int seed = 0; seed < 3; ++seed) {
    std::map<Index, double> expected;
    const auto add = [&](Index column, double value) {
      row.add(column, value);
      expected[column] += value;
    };
    for (int k = 0; k < 40; ++k) add(static_cast<Index>(random_bits(seed, k) % cols), k);
    add(cols - 1, 1);
    row.drain([&](Index column, double value) {
      EXPECT_EQ(std::pair(column, value), (std::pair<Index, double>(*expected.begin())));
      expected.erase(expected.begin());
      const Index later = column + 1 + static_cast<Index>(random_bits(seed, column) % 900);
      if (later < cols) add(later, 0.5);
    });
    EXPECT_TRUE(expected.empty());
  }
}

TEST(ReverseCuthillMcKee, GivesAShuffledGridANarrowBand) {
  const Csr a = shuffled_laplacian({40, 10, 1});
  const Buffer<Index> sequence = reverse_cuthill_mckee(a);
  const SweepOrder order = sweep_order(a, 1, nullptr, sequence);
  EXPECT_EQ(order.row_at, sequence);
  for (Index row = 0; row < a.rows; ++row) {
    EXPECT_EQ(order.row_at[order.step_of[row]], row);
    for (const Index column : a.columns_of(row))
      EXPECT_LE(std::abs(order.step_of[row] - order.step_of[column]), 2 * 10);
  }
}

TEST(ReverseCuthillMcKee, CanEndEachSubdomainAtItsSeparator) {
  const Csr line = laplacian({60'000, 1, 1});
  SweepOrder order = sweep_order(line, 3);
  ASSERT_EQ(order.phases.front().size(), 3U);
  const std::vector<Index> separators(order.row_at.end() - 2, order.row_at.end());
  reorder_subdomains(reverse_cuthill_mckee(line, separators), order);
  const auto distance_at = [&](Index step) {
    const Index row = order.row_at[step];
    return std::min(std::abs(row - separators[0]), std::abs(row - separators[1]));
  };
  for (const Subdomain& subdomain : order.phases.front()) {
    EXPECT_EQ(distance_at(subdomain.end - 1), 1);
    for (Index step = subdomain.begin + 1; step < subdomain.end; ++step) {
      ASSERT_LE(distance_at(step), distance_at(step - 1));
      ASSERT_EQ(order.step_of[order.row_at[step]], step);
    }
  }
}

TEST(CompensatedLu, RaisesEachPivotByWhatItsRowDrops) {
  const Csr a = sparse(
      dense_of_rows({{1, 0.003, -0.004, 0}, {0, 1, 0, 0}, {0.003, 0.004, 1e-3, 0}, {0, 0, 0, 0}}));
  const PivotScaling none{Vector(4, 1.0), Vector(4, 1.0)};
  const OperatorPtr factors = compensated_lu(a, none, sweep_order(a, 1), {0, 0.01});
  // A share of the norm 0.005 is added, the third is raised to twice that, and the last is null.
  const Vector pivots = {1 + 0.3 * 0.005, 1, 2 * 0.005, 1};
  EXPECT_LT(distance(dense(*factors), dense_diagonal(4, [&](Index i) { return 1 / pivots[i]; })),
            1e-14);
}

TEST(CompensatedLu, KeepsWithinItsRoomAndStaysStable) {
  const Csr a = shuffled_laplacian({7, 7, 6});
  const OperatorPtr factors =
      compensated_lu(a, unit_diagonal_scaling(a), sweep_order(a, 1), {2, 1e-4});
  EXPECT_GT(factors->entries(), a.entries());
  EXPECT_LE(factors->entries(), a.entries() + Offset{4} * a.rows);
  for (const auto value : eigenvalues(identity(a.rows) - dense(*factors) * dense(a)))
    EXPECT_LT(std::abs(value), 1);
}

TEST(Monolithic, IsTheInverseIfItsSmootherDropsNothing) {
  const DenseSystem saddle = saddle_point(8);
  const InnerSolverPtr inner = monolithic({.density = 100, .drop_tolerance = 0});
  const Preconditioner cycle(saddle.system(), {.stages = {{.fields = {"v", "c"}, .inner = inner}}});
  EXPECT_LT(distance(dense(cycle), inverse(saddle.matrix)), 1e-9);
}

TEST(Monolithic, CondensesBubblesAndSpringsIntoTheGalerkinProduct) {
  using namespace monolithic_multigrid;
  // A chain of 6, with two constraints on differences. The second is not interpolated.
  Dense a{8, 8};
  for (Index i = 0; i < 6; ++i) {
    a(i, i) = 2;
    if (i > 0) a(i, i - 1) = a(i - 1, i) = -1;
  }
  for (const auto& [row, column, value] : {Triplet{6, 0, 1}, {6, 1, -1}, {7, 2, 1}, {7, 4, -1}}) {
    a(row, column) = -value;
    a(column, row) = value;
  }
  std::vector<Kind> kinds(6, {0, 0});
  kinds.resize(8, {1, 1});
  const Level level(sparse(a), kinds);
  const Dense p = dense_of_rows({{0.5, 0, 0},
                                 {1, 0, 0},
                                 {0.5, 0.5, 0},
                                 {0, 1, 0},
                                 {0, 0.75, 0},
                                 {0, 0.25, 0},
                                 {0, 0, 1},
                                 {0, 0, 0}});
  const multigrid::CoarseGrid grid{sparse(p), {1, 3, 6}};
  Dense expected = a;
  expected(6, 6) += 0.5 * 1 / 2;  // Half the term of the one fine unknown that it meets.
  for (const Index i : {2, 4}) {
    for (const Index j : {2, 4}) expected(i, j) += 2 * a(i, 7) * a(j, 7);  // Its pivot is 1.
  }
  const Level coarse = coarse_level(level, grid, restriction_of(level, grid));
  EXPECT_LT(distance(dense(coarse.rows()), transposed(p) * expected * p), 1e-14);
}

}  // namespace
}  // namespace unweave::test

// Iterating or factorising, whichever is cheaper.

#include <algorithm>

#include <gtest/gtest.h>

#include "tests/physics/awkward/awkward_systems.hpp"
#include "tests/support/matrices.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/physics/recipes/named.hpp"

namespace unweave::test {
namespace {

Solver automatic_solver(const BlockSystem& system, const SolverOptions& options = {}) {
  const auto choose = [](const BlockSystem& given, const SolverOptions& asked) {
    return named_recipe("auto", given, {}, asked);
  };
  return Solver::choosing(system, choose, options);
}

bool factorises(const Report& report) {
  return std::ranges::count(report.setup.stages, "direct", &StageReport::inner) > 0;
}

const Attempt* find_attempt(const Report& report, Attempt::Outcome outcome) {
  const auto found = std::ranges::find(report.attempts, outcome, &Attempt::outcome);
  return found != report.attempts.end() ? &*found : nullptr;
}

/// A Laplacian less a multiple of the identity, which multigrid takes for elliptic.
Written vibrating_cube(Index side, double shift) {
  Written cube{laplacian({side, side, side})};
  cube.labels = {{"u"}, std::vector<int>(cube.matrix.rows, 0)};
  for (double& value : cube.matrix.values) value -= value > 0 ? shift : 0;
  cube.set_solution(random_vector(cube.matrix.rows, 1));
  return cube;
}

TEST(Choosing, IteratesWhileThatIsCheaperAndMovesOnOnceItIsNot) {
  const Written easy = vibrating_cube(40, 0);
  const Report quick = automatic_solver(easy.system()).solve(easy.b).report;
  EXPECT_TRUE(quick.converged);
  EXPECT_FALSE(factorises(quick));
  EXPECT_EQ(quick.attempts.size(), 1U);

  const Written hard = vibrating_cube(40, 0.5);
  const auto [x, report] = automatic_solver(hard.system()).solve(hard.b);
  EXPECT_TRUE(report.converged);
  EXPECT_LT(hard.error_of(x), 1e-5);
  EXPECT_TRUE(factorises(report));
  const Attempt* left = find_attempt(report, Attempt::Outcome::too_slow);
  ASSERT_NE(left, nullptr);
  EXPECT_GT(left->expected_work, left->direct_work);
  EXPECT_LT(left->work, left->direct_work);
}

TEST(Choosing, WithoutRoomOrLeaveToFactoriseItIterates) {
  const Written hard = vibrating_cube(26, 0.5);
  const auto solve_with = [&](SolverOptions options) {
    options.max_iterations = 60;
    const Report report = automatic_solver(hard.system(), options).solve(hard.b).report;
    EXPECT_FALSE(factorises(report));
    EXPECT_EQ(report.iterations, 60);
    EXPECT_LT(report.residual, 1);
    return report;
  };
  const Report cramped = solve_with({.memory_budget = 1e-3});
  const Attempt* refused = find_attempt(cramped, Attempt::Outcome::over_budget);
  ASSERT_NE(refused, nullptr);
  EXPECT_GT(refused->bytes, 1e6);
  EXPECT_EQ(find_attempt(solve_with({.allow_direct = false}), Attempt::Outcome::over_budget),
            nullptr);
}

TEST(Choosing, RentsAnIterationBeforeItBuysAFactorisation) {
  const Written cube = vibrating_cube(40, 0.03);
  const auto entries = static_cast<double>(cube.matrix.entries());
  Solver solver = automatic_solver(cube.system(), {.recycled_solutions = 0});
  int solves = 0;
  double rent = 0;  // Of one solve.
  for (; solves < 100; ++solves) {
    const auto [x, report] = solver.solve(cube.b);
    EXPECT_LT(cube.error_of(x), 1e-5);
    if (factorises(report)) break;
    rent = report.attempts.back().work * entries;
  }
  const Forecast bought =
      solver.choice().forecast(cube.system(), solver.preconditioner().plan().recipe());
  const double saving = rent - (bought.work - bought.setup_work) / 3;
  EXPECT_GE(solves, 2);
  EXPECT_NEAR(solves * saving / bought.work, 1, 0.25);

  // Announced solves are priced at once.
  const Index rows = cube.matrix.rows;
  const Vector b = tabulate(2 * solves * rows, [&](Index i) { return cube.b[i % rows]; });
  Vector x(b.size(), 0.0);
  EXPECT_TRUE(factorises(automatic_solver(cube.system()).solve_columns(b, x).at(1)));
}

TEST(Choosing, FieldsAreMergedOnlyIfTheirReactionOutweighsTheirStorage) {
  const Csr diffusion = laplacian({20, 20, 1});
  const auto stages_with = [&](double reaction) {
    const auto diagonal = [&](double value) -> Block {
      return make_matrix(diagonal_csr(Vector(diffusion.rows, value)));
    };
    BlockSystem system({{"a", diffusion.rows}, {"b", diffusion.rows}});
    for (const char* field : {"a", "b"})
      system.set_block(field, field,
                       sum(std::array<Block, 2>{make_matrix(diffusion), diagonal(0.01)}));
    system.set_block("a", "b", diagonal(1e6 * reaction));
    system.set_block("b", "a", diagonal(-1e-6 * reaction));
    return choose_recipe(system, {}, {.allow_direct = false}).recipe.stages.size();
  };
  EXPECT_EQ(stages_with(0.009), 2U);
  EXPECT_EQ(stages_with(0.011), 1U);
}

TEST(Choosing, ABlockTriangularSystemIsFactorisedBlockByBlock) {
  const Csr square = laplacian({80, 80, 1});
  Csr waves = square;
  for (double& value : waves.values) value -= value > 0 ? 0.5 : 0;
  for (const auto& [driven, driver] : {std::pair{"a", "b"}, {"b", "a"}}) {
    BlockSystem system({{"a", square.rows}, {"b", square.rows}});
    system.set_block("a", "a", make_matrix(waves));
    system.set_block("b", "b", make_matrix(square));
    system.set_block(driven, driver, make_matrix(square));
    const Vector exact = random_vector(system.rows(), 1);
    const auto [x, report] = automatic_solver(system).solve(system.multiply(exact));
    EXPECT_LT(std::ranges::max(field_errors(system, x, exact)), 1e-6);
    EXPECT_EQ(report.attempts.back().name,
              std::string("direct on ") + driven + ", direct on " + driver);
    EXPECT_EQ(report.attempts.back().iterations, 1);
  }
}

TEST(Choosing, ASequenceStartsWithWhatWonAndKeepsAnOldFactorisation) {
  const Written first = vibrating_cube(40, 0.5);
  Solver solver = automatic_solver(first.system());
  EXPECT_GT(solver.solve(first.b).report.attempts.size(), 1U);
  for (const auto& [shift, is_near] : {std::pair{0.5001, true}, {1.5, false}}) {
    const Written next = vibrating_cube(40, shift);
    solver.update(next.system());
    const auto [x, report] = solver.solve(next.b);
    EXPECT_TRUE(report.converged);
    EXPECT_LT(next.error_of(x), 1e-5);
    EXPECT_GT(report.attempts.front().recipe, 0);
    EXPECT_EQ(report.lagged, is_near);
  }
}

}  // namespace
}  // namespace unweave::test

// What a solver reuses without being asked. The systems are large enough for that to matter.

#include <array>

#include <gtest/gtest.h>

#include "framework/src/solver/drift.hpp"
#include "framework/src/solver/earlier_solutions.hpp"
#include "tests/support/matrices.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/systems.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/inner/relaxation.hpp"

namespace unweave::test {
namespace {

/// L + shift I on a cube.
BlockSystem shifted_cube(double shift, Index side = 24) {
  const Csr stiffness = laplacian({side, side, side});
  const Csr mass = diagonal_csr(Vector(stiffness.rows, 1.0));
  return BlockSystem::from_labels(add(std::array{CsrTerm{shift, &mass}, CsrTerm{1, &stiffness}}),
                                  {{"a"}, std::vector<int>(mass.rows, 0)});
}

Recipe recipe_of(const InnerSolverPtr& inner) {
  return {.stages = {{.fields = {"a"}, .inner = inner}}};
}

Report solve_after_update(Solver& solver, double shift) {
  const BlockSystem system = shifted_cube(shift);
  solver.update(system);
  const Outcome outcome = solve_random(solver, system);
  EXPECT_TRUE(outcome.report.converged);
  EXPECT_LT(outcome.error, 1e-5);
  return outcome.report;
}

TEST(Reuse, FactorsServeTheNextMatrixUnlessThatIsForbidden) {
  Solver solver(shifted_cube(1), recipe_of(direct()));
  EXPECT_FALSE(solve_after_update(solver, 1).lagged);
  EXPECT_TRUE(solve_after_update(solver, 1.01).lagged);
  solver.set_options({.allowed_drift = 0});
  EXPECT_FALSE(solve_after_update(solver, 1.02).lagged);
}

TEST(Reuse, ALimitOnIterationsThatNewFactorsMeetIsMet) {
  for (const int limit : {2, 25}) {
    Solver solver(shifted_cube(1), recipe_of(direct()), {.max_iterations = limit});
    solve_after_update(solver, 1);
    EXPECT_LE(solve_after_update(solver, -0.5).iterations, limit);
  }
}

TEST(Reuse, AnApplicationNeverUsesTheFactorsOfAnEarlierMatrix) {
  Solver solver(shifted_cube(1), recipe_of(direct()));
  solve_after_update(solver, 1);
  const BlockSystem next = shifted_cube(1.01);
  solver.update(next);
  const Vector exact = random_vector(next.rows(), 1);
  Vector x(exact.size());
  solver.apply(next.multiply(exact), x);
  EXPECT_LT(distance(x, exact), 1e-12);
}

TEST(Reuse, ManySolvesWithOneMatrixGetItsOwnFactors) {
  Solver solver(shifted_cube(1), recipe_of(direct()), {.recycled_solutions = 0});
  solve_after_update(solver, 1);
  const BlockSystem next = shifted_cube(1.3);
  solver.update(next);
  int lagged = 0;
  while (lagged < 40 && solve_random(solver, next).report.lagged) ++lagged;
  EXPECT_GT(lagged, 1);
  EXPECT_LT(lagged, 40);
  solver.set_options({.expected_solves = 100});
  EXPECT_TRUE(solve_after_update(solver, 1.31).lagged);
  EXPECT_FALSE(solve_random(solver, shifted_cube(1.31)).report.lagged);
}

TEST(Reuse, TheBoundThatSparesASubstitutionIsAboveTheError) {
  const BlockSystem system = shifted_cube(0, 10);
  const auto factorising = [](const BlockSystem&, const SolverOptions&) {
    return Choice{
        .recipe = recipe_of(direct({.precision = Precision::single_precision})),
        .forecast = [](const BlockSystem&, const Recipe&) { return Forecast{.is_certain = true}; }};
  };
  Solver solver = Solver::choosing(system, factorising);
  const Outcome measured = solve_random(solver, system);
  const Outcome bounded = solve_random(solver, system);
  EXPECT_GT(bounded.report.estimated_error, 10 * measured.report.estimated_error);
  EXPECT_GT(bounded.report.estimated_error, bounded.error);
  // Where it is too loose, the error is measured after all.
  solver.set_options({.error_tolerance = 3 * measured.report.estimated_error});
  EXPECT_EQ(solve_random(solver, system).report.iterations, measured.report.iterations);
}

TEST(Reuse, EarlierSolutionsAreKeptWhileTheySaveIterations) {
  const BlockSystem system = shifted_cube(0.01);
  Solver solver(system, recipe_of(jacobi()));
  const auto first_residual = [&](const Vector& exact) {
    return solver.solve(system.multiply(exact)).report.history.front();
  };
  const Vector base = random_vector(system.rows(), 0);
  const auto near_base = [&](int seed) {
    Vector x = base;
    axpy(1e-3, random_vector(system.rows(), seed), x);
    return x;
  };
  EXPECT_NEAR(first_residual(base), 1, 1e-12);
  EXPECT_LT(first_residual(near_base(1)), 2e-3);
  int useless = 0;
  while (useless < 30 && first_residual(random_vector(system.rows(), 9 + useless)) < 1 - 1e-12)
    ++useless;
  EXPECT_GT(useless, 5);
  EXPECT_LT(useless, 30);
}

TEST(Reuse, RoundingInTheFirstResidualIsNoSavingOfAGuess) {
  const auto keeps = [](double first) {
    const Report report{.iterations = 20, .residual = 1e-8, .history = {first}};
    return EarlierSolutions().is_worth_adding(report, 1, 1e3, {});
  };
  EXPECT_FALSE(keeps(1));
  EXPECT_FALSE(keeps(1 - 1e-16));
  EXPECT_TRUE(keeps(1e-3));
}

TEST(Reuse, ASolveThatWouldExceedItsWorkEndsEarly) {
  const BlockSystem system = shifted_cube(0, 32);
  const Report whole = solve_random(system, recipe_of(jacobi())).report;
  const double work = whole.attempts.back().work;
  const Report cut = solve_random(system, recipe_of(jacobi()), {.most_work = work / 5}).report;
  EXPECT_EQ(cut.reason, Reason::too_slow);
  EXPECT_LT(cut.attempts.back().work, work / 3);
  EXPECT_TRUE(solve_random(system, recipe_of(jacobi()), {.most_work = 5 * work}).report.converged);
}

Report converged_in(int iterations, bool lagged) {
  return {.converged = true,
          .iterations = iterations,
          .residual = 1e-8,
          .history = {1},
          .lagged = lagged,
          .probe_iterations = iterations};
}

TEST(Drift, EndsWhereTheMeanCostOfAMatrixIsLeast) {
  // The excess on the k-th matrix is 4 k, so the mean (200 + 2 k (k + 1)) / (k + 1) is least at 9.
  Drift drift;
  drift.note_rebuild(2e9, 1e7);
  drift.note_solve(converged_in(2, false), {});
  int kept = 0;
  while (drift.may_keep({})) {
    drift.note_lag(0.1);
    drift.note_solve(converged_in(3 + 2 * ++kept, true), {});
  }
  EXPECT_EQ(kept, 10);
  EXPECT_NEAR(drift.upkeep(), 1e7 * (200 + 220) / 11, 1);
  EXPECT_TRUE(drift.tolerates(0.1));
}

TEST(Drift, AvoidsAChangeAtWhichLaggingHasCostMoreThanASetUp) {
  Drift drift;
  drift.note_rebuild(2e8, 1e7);
  drift.note_solve(converged_in(2, false), {});
  drift.note_lag(0.1);
  drift.note_solve(converged_in(30, true), {});
  EXPECT_FALSE(drift.may_keep({}));
  drift.note_rebuild(2e8, 1e7);
  EXPECT_FALSE(drift.tolerates(0.1));
  EXPECT_TRUE(drift.tolerates(0.01));
}

}  // namespace
}  // namespace unweave::test

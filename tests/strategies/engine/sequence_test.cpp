#include <cmath>
#include <numeric>

#include <gtest/gtest.h>

#include "framework/src/algebra/tall_least_squares.hpp"
#include "tests/support/errors.hpp"
#include "tests/support/matrices.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/systems.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/options/option_tables.hpp"
#include "unweave/strategies/automatic/choice.hpp"
#include "unweave/strategies/automatic/rule.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/inner/incomplete.hpp"
#include "unweave/strategies/inner/relaxation.hpp"
#include "unweave/strategies/multigrid/amg.hpp"

namespace unweave::test {
namespace {

/// I + step L on a square: one implicit step of diffusion.
BlockSystem diffusion_step(double step, Index side = 20) {
  const Csr stiffness = laplacian({side, side, 1});
  const Csr mass = diagonal_csr(Vector(stiffness.rows, 1.0));
  return BlockSystem::from_labels(add(std::array{CsrTerm{1, &mass}, CsrTerm{step, &stiffness}}),
                                  {{"a"}, std::vector<int>(mass.rows, 0)});
}

Recipe diffusion_recipe(const InnerSolverPtr& inner, KrylovOptions krylov = {}) {
  return {.stages = {{.fields = {"a"}, .inner = inner}}, .krylov = krylov};
}

/// Jacobi on every field.
Recipe weak_recipe(const BlockSystem& system) {
  return {.stages = {{.fields = system.field_names(), .inner = jacobi()}}};
}

template <class AnySolver>
Report solve_for(AnySolver& solver, const BlockSystem& system, const Vector& exact) {
  Vector x(exact.size(), 0.0);
  Report report = solver.solve(system.multiply(exact), x);
  EXPECT_TRUE(report.converged) << name_of(report.reason);
  EXPECT_LT(distance(x, exact), 1e-4);
  return report;
}

bool rebuilt_anything(const Report& report) {
  return std::any_of(report.setup.pieces.begin(), report.setup.pieces.end(),
                     [](const PieceReport& piece) { return piece.rebuilt; });
}

TEST(TallLeastSquares, LeavesAResidualOrthogonalToEveryColumn) {
  constexpr Index rows = 20'011;
  const Vector weights = tabulate(rows, [](Index i) { return 1.0 + i % 7; });
  const std::array stored = {random_vector(rows, 1), random_vector(rows, 2),
                             random_vector(rows, 3)};
  const std::vector<ConstSpan> columns(stored.begin(), stored.end());
  Vector rest = random_vector(rows, 4);
  const std::vector<double> shares = tall_least_squares(native_backend(), columns, weights, rest);
  for (int k = 0; k < 3; ++k) axpy(-shares[k], columns[k], rest);
  assign(rest, [&](Index i) { return weights[i] * weights[i] * rest[i]; });
  for (const ConstSpan column : columns) EXPECT_NEAR(dot(native_backend(), column, rest), 0, 1e-8);
}

TEST(TallLeastSquares, ResolvesNearlyDependentColumnsAndSurvivesDependentOnes) {
  constexpr Index rows = 1000;
  const Vector base = random_vector(rows, 1);
  const Vector detail = random_vector(rows, 2);
  const Vector zero(rows, 0.0);
  const Vector near = tabulate(rows, [&](Index i) { return base[i] + 1e-9 * detail[i]; });
  const std::vector<ConstSpan> columns = {base, zero, base, near};
  const Vector b = tabulate(rows, [&](Index i) { return base[i] + 5e-9 * detail[i]; });
  const std::vector<double> c = tall_least_squares(native_backend(), columns, Vector(rows, 1.0), b);
  EXPECT_NEAR(c[0] + c[2], -4, 1e-4);
  EXPECT_NEAR(c[0], c[2], 1e-2);
  EXPECT_EQ(c[1], 0);
  EXPECT_NEAR(c[3], 5, 1e-4);
}

TEST(RecycledSolutions, SpanTheAnswerEvenAfterAnyOneFieldChanges) {
  const BlockSystem first = random_system(4, 3).system();
  const Vector one = random_vector(first.rows(), 1);
  const Vector other = random_vector(first.rows(), 2);
  const Vector mixture = tabulate(first.rows(), [&](Index i) { return 3 * one[i] - other[i]; });
  Solver solver(first, weak_recipe(first), {.tolerance = 1e-13, .recycled_solutions = 2});
  EXPECT_GT(solve_for(solver, first, one).iterations, 0);
  EXPECT_GT(solve_for(solver, first, other).iterations, 0);
  solver.set_options({.recycled_solutions = 2});
  for (const std::string& field : first.field_names()) {
    const BlockSystem next = rescaled(first, field, -7, 1);
    // Two updates between solves must add up.
    solver.update(rescaled(next, "a", 1, 2));
    solver.update(next);
    EXPECT_EQ(solve_for(solver, next, mixture).iterations, 0) << field;
  }
}

TEST(RecycledSolutions, AreTheLatestAndNoMoreThanAskedFor) {
  const BlockSystem system = diffusion_step(1);
  Solver solver(system, diffusion_recipe(ic()), {.tolerance = 1e-12, .recycled_solutions = 3});
  const auto iterations = [&](int seed) {
    return solve_for(solver, system, random_vector(system.rows(), seed)).iterations;
  };
  for (int seed = 1; seed <= 4; ++seed) EXPECT_GT(iterations(seed), 0);
  solver.set_options({.recycled_solutions = 3});
  for (int seed = 2; seed <= 4; ++seed) EXPECT_EQ(iterations(seed), 0);
  solver.set_options({.recycled_solutions = 1});
  EXPECT_EQ(iterations(4), 0);
  EXPECT_GT(iterations(3), 0);
  solver.set_options({.recycled_solutions = 0});
  EXPECT_GT(iterations(3), 0);
}

TEST(RecycledSolutions, YieldToABetterGuessAndAreForgottenWithTheSize) {
  const BlockSystem system = diffusion_step(1);
  Solver solver(system, diffusion_recipe(ic()), {.recycled_solutions = 3, .allowed_drift = 1});
  static_cast<void>(solve_for(solver, system, random_vector(system.rows(), 1)));
  Vector x = random_vector(system.rows(), 2);
  EXPECT_EQ(solver.solve(system.multiply(x), x).iterations, 0);
  EXPECT_TRUE(solver.solve(Vector(x.size(), 0.0), x).converged);
  EXPECT_EQ(max_norm(native_backend(), x), 0);

  const BlockSystem larger = diffusion_step(1, 23);
  solver.update(larger);
  const Report report = solve_for(solver, larger, random_vector(larger.rows(), 1));
  EXPECT_NEAR(report.history.front(), 1, 1e-12);
  EXPECT_FALSE(report.lagged);
}

TEST(RecycledSolutions, HalveTheIterationsOfDiffusionWithGrowingSteps) {
  const auto run = [](int recycled) {
    Solver solver(diffusion_step(1), diffusion_recipe(ic()), {.recycled_solutions = recycled});
    Vector state(400, 1.0);
    int iterations = 0;
    for (int step = 0; step < 30; ++step) {
      solver.update(diffusion_step(std::pow(1.05, step)));
      const Report report = solver.solve(Vector(state), state);
      EXPECT_TRUE(report.converged);
      iterations += report.iterations;
    }
    return std::pair(iterations, state);
  };
  const auto [plain, reference] = run(0);
  const auto [recycling, state] = run(10);
  EXPECT_LT(2 * recycling, plain);
  EXPECT_LT(distance(state, reference), 1e-6);
}

TEST(Drift, KeepsAPreconditionerThatStillServesAndThenRebuildsIt) {
  for (const KrylovMethod method : {KrylovMethod::gmres, KrylovMethod::cg}) {
    const Recipe recipe = diffusion_recipe(amg(), {method});
    Solver solver(diffusion_step(1), recipe, {.allowed_drift = 0.3});
    const Vector exact = random_vector(400, 1);
    int lagged = 0;
    for (int step = 0; step < 30; ++step) {
      const BlockSystem system = diffusion_step(std::pow(1.2, step));
      if (step > 0) solver.update(system);
      const Report report = solve_for(solver, system, exact);
      Solver fresh(system, recipe);
      EXPECT_LE(report.iterations, 2 * solve_for(fresh, system, exact).iterations) << step;
      EXPECT_NE(report.lagged, rebuilt_anything(report));
      lagged += report.lagged ? 1 : 0;
    }
    EXPECT_GT(lagged, 15);
    EXPECT_LT(lagged, 29);
  }
}

TEST(Drift, GivesUpWithinTheSolveAfterASuddenChange) {
  std::vector<int> counted;
  const auto count = [&](int iteration, double /*residual*/) {
    counted.push_back(iteration);
    return true;
  };
  const Vector exact = random_vector(400, 1);
  Solver solver(diffusion_step(1e-3), diffusion_recipe(direct()), {.allowed_drift = 0.2});
  static_cast<void>(solve_for(solver, diffusion_step(1e-3), exact));
  solver.set_options({.allowed_drift = 0.2, .monitor = count});
  solver.update(diffusion_step(1e3));
  const Report report = solve_for(solver, diffusion_step(1e3), exact);
  EXPECT_FALSE(report.lagged);
  EXPECT_TRUE(rebuilt_anything(report));
  EXPECT_NE(report.setup.notes.front().find("was left"), std::string::npos);
  EXPECT_LE(report.iterations, 5);
  EXPECT_EQ(std::ssize(report.history), report.iterations + 1);
  std::vector<int> expected(report.iterations);
  std::iota(expected.begin(), expected.end(), 1);
  EXPECT_EQ(counted, expected);
}

TEST(Drift, SeldomTriesToLagWhereThatAlwaysFails) {
  const Vector exact = random_vector(400, 1);
  Solver solver(diffusion_step(1), diffusion_recipe(direct()), {.allowed_drift = 0.2});
  int tries = 0;
  for (int step = 0; step < 40; ++step) {
    const BlockSystem system = diffusion_step(2 + step);
    solver.update(system);
    tries += solve_for(solver, system, exact).iterations > 1 ? 1 : 0;
  }
  EXPECT_GE(tries, 2);
  EXPECT_LE(tries, 7);
}

TEST(Drift, NeverLagsTheSameEquationsOrANewRecipe) {
  const Vector exact = random_vector(400, 1);
  const Recipe recipe = diffusion_recipe(ic());
  Solver solver(diffusion_step(1), recipe, {.allowed_drift = 10});
  static_cast<void>(solve_for(solver, diffusion_step(1), exact));
  solver.update(diffusion_step(1));
  EXPECT_FALSE(solve_for(solver, diffusion_step(1), exact).lagged);
  solver.update(diffusion_step(2), recipe);
  EXPECT_FALSE(solve_for(solver, diffusion_step(2), exact).lagged);
  solver.update(diffusion_step(3));
  EXPECT_TRUE(solve_for(solver, diffusion_step(3), exact).lagged);
}

TEST(SolverOptions, AreReadFromATableAndCheckedWhenSet) {
  SolverOptions options;
  OptionTables::read(
      {Setting::Table{{"recycled_solutions", {std::int64_t{4}}}, {"test", {std::string("plain")}}}},
      Registry(), [&](OptionList& list) { options.declare(list); });
  EXPECT_EQ(options.recycled_solutions, 4);
  EXPECT_EQ(options.test, StoppingTest::plain);
  Solver solver(diffusion_step(1), diffusion_recipe(ic()));
  EXPECT_TRUE(throws<InputError>("recycled_solutions is -1",
                                 [&] { solver.set_options({.recycled_solutions = -1}); }));
  EXPECT_TRUE(throws<InputError>("allowed_drift is nan",
                                 [&] { solver.set_options({.allowed_drift = std::nan("")}); }));
}

TEST(ChoiceSequence, KeepsADiscoveredNullVectorOnlyWhileItIsOne) {
  const auto line = [](Index size, double leak) {
    Dense a = dense(laplacian({size, 1, 1}));
    a(0, 0) = 1 + leak;
    a(size - 1, size - 1) = 1;
    return BlockSystem::from_labels(sparse(a), {{"a"}, std::vector<int>(size, 0)});
  };
  const Choice choice = choose_by_rules(line(50, 0), std::array{field_by_field_rule()});
  ASSERT_EQ(choice.described(line(50, 0)).field(0).null_space.size(), 1U);
  ChoiceSolver solver(line(50, 0), choice);
  for (const Index size : {50, 60}) {
    solver.update(line(size, 1));
    EXPECT_EQ(solve_for(solver, line(size, 1), random_vector(size, 1)).iterations, 1);
  }
}

TEST(Drift, NeverLagsOnceTheFieldsHaveMovedToOtherRows) {
  const auto labelled = [](double step, int odd_rows) {
    Labels labels{{"a", "b"}, {}};
    for (Index row = 0; row < 400; ++row) labels.of_row.push_back(row % 2 == odd_rows ? 0 : 1);
    return BlockSystem::from_labels(diffusion_step(step).to_csr(), labels);
  };
  const Vector exact = random_vector(400, 1);
  Solver solver(labelled(1, 0), weak_recipe(labelled(1, 0)), {.allowed_drift = 1});
  EXPECT_FALSE(solve_for(solver, labelled(1, 0), exact).lagged);
  solver.update(labelled(1.01, 0));
  EXPECT_TRUE(solve_for(solver, labelled(1.01, 0), exact).lagged);
  solver.update(labelled(1.02, 1));
  EXPECT_FALSE(solve_for(solver, labelled(1.02, 1), exact).lagged);
}

TEST(ChoiceSequence, FallsBackWhenAnUpdateCannotBeBuiltAndStartsAgainWithANewRecipe) {
  const BlockSystem hollow = saddle_point(6).system();
  BlockSystem regular = hollow;
  regular.set_block("c", "c", make_matrix(diagonal_csr(Vector(hollow.field("c").size, -1.0))));
  const Recipe apart{
      .stages = {{.fields = {"v"}, .inner = direct()}, {.fields = {"c"}, .inner = direct()}}};
  const Recipe merged{.stages = {{.fields = {"v", "c"}, .inner = direct()}}};
  const Vector exact = random_vector(hollow.rows(), 1);

  ChoiceSolver alone(regular, {.recipe = apart});
  EXPECT_THROW(alone.update(hollow), Error);
  EXPECT_TRUE(solve_for(alone, regular, exact).setup.notes.empty());

  ChoiceSolver solver(regular, {.recipe = apart, .fallbacks = {merged}});
  solver.update(hollow);
  EXPECT_EQ(solve_for(solver, hollow, exact).setup.stages.size(), 1);
  solver.update(regular, {.recipe = apart, .fallbacks = {merged}});
  EXPECT_EQ(solve_for(solver, regular, exact).setup.stages.size(), 1);
  solver.update(regular, {.recipe = with_inner(apart, ilu())});
  EXPECT_EQ(solve_for(solver, regular, exact).setup.stages.size(), 2);

  solver.set_options({.max_iterations = 1});
  Vector x(exact.size(), 0.0);
  EXPECT_EQ(solver.solve(regular.multiply(exact), x).reason, Reason::max_iterations);
}

}  // namespace
}  // namespace unweave::test

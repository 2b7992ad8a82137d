#include <algorithm>
#include <cmath>
#include <numeric>

#include <gtest/gtest.h>

#include "tests/support/errors.hpp"
#include "tests/support/matrices.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/systems.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/strategies/composite/composite.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/inner/incomplete.hpp"
#include "unweave/strategies/recipes/generic.hpp"
#include "unweave/strategies/reduction/diagonal_factors.hpp"
#include "unweave/strategies/reduction/pivots.hpp"

namespace unweave::test {
namespace {

constexpr std::array all_methods = {KrylovMethod::gmres, KrylovMethod::fgmres,
                                    KrylovMethod::bicgstab, KrylovMethod::cg, KrylovMethod::minres};

BlockSystem one_field_system(const Csr& matrix) {
  return BlockSystem::from_labels(matrix, {{"a"}, std::vector<int>(matrix.rows, 0)});
}

Recipe one_field_recipe(const InnerSolverPtr& inner, KrylovOptions krylov = {}) {
  return {.stages = {{.fields = {"a"}, .inner = inner}}, .krylov = krylov};
}

/// No preconditioning, but for a constant.
Recipe unpreconditioned(KrylovOptions krylov) {
  return {.stages = {{.fields = {"a"}, .pivot = identity_pivot({}), .inner = jacobi()}},
          .krylov = krylov};
}

TEST(Krylov, EveryMethodSolvesALaplacianOfEitherSign) {
  for (const KrylovMethod method : all_methods) {
    for (const double sign : {1.0, -1e7}) {
      const BlockSystem system = rescaled(one_field_system(laplacian({20, 20, 1})), "a", sign, 1);
      const auto [report, error] = solve_random(system, one_field_recipe(ic(), {method}));
      EXPECT_TRUE(report.converged) << name_of(method);
      EXPECT_LT(error, 1e-6);
      ASSERT_EQ(std::ssize(report.history), report.iterations + 1);
      EXPECT_NEAR(report.history.back(), report.residual, 1e-3 * report.residual)
          << name_of(method);
    }
  }
}

TEST(Krylov, EveryMethodTerminatesWithTheNumberOfDistinctEigenvalues) {
  Vector eigenvalues(50);
  for (Index i = 0; i < 50; ++i) eigenvalues[i] = 1 + i % 5;
  for (const KrylovMethod method : all_methods) {
    const Report report = solve_random(one_field_system(diagonal_csr(eigenvalues)),
                                       unpreconditioned({method}), {.tolerance = 1e-12})
                              .report;
    EXPECT_EQ(report.iterations, 5) << name_of(method);
  }
}

TEST(Krylov, GmresKeepsAFieldThatThePlainResidualDoesNotSee) {
  // Four distinct eigenvalues, 1 +- 0.3 and 1 +- 0.6, so the fourth iterate is the solution.
  constexpr Index size = 1 << 15;
  constexpr double unit = 1e-20;
  const Block identity = make_matrix(diagonal_csr(Vector(size, 1.0)));
  const Block coupling =
      make_matrix(diagonal_csr(tabulate(size, [](Index i) { return i % 2 == 0 ? 0.3 : 0.6; })));
  BlockSystem system({{.name = "a", .size = size}, {.name = "b", .size = size}});
  system.set_block("a", "a", identity);
  system.set_block("a", "b", coupling.scaled(1 / unit));
  system.set_block("b", "a", coupling.scaled(unit));
  system.set_block("b", "b", identity);
  Vector exact = random_vector(2 * size, 1);
  scale(unit, Span(exact).last(size));
  const Recipe recipe{
      .shape = Shape::diagonal,
      .stages = {{.fields = {"a"}, .inner = jacobi()}, {.fields = {"b"}, .inner = jacobi()}}};
  const auto [x, report] = Solver(system, recipe, {.tolerance = 1e-12, .test = StoppingTest::plain})
                               .solve(system.multiply(exact));
  EXPECT_EQ(report.iterations, 4);
  EXPECT_LT(std::ranges::max(field_errors(system, x, exact)), 1e-10);
}

TEST(Krylov, GmresReachesRoundingOnAnIllConditionedMatrix) {
  Vector eigenvalues(60);
  for (Index i = 0; i < 60; ++i) eigenvalues[i] = std::pow(10.0, i / 7.5);
  const Report report =
      solve_random(one_field_system(diagonal_csr(eigenvalues)), unpreconditioned({}),
                   {.tolerance = 1e-13, .test = StoppingTest::plain})
          .report;
  EXPECT_TRUE(report.converged);
  EXPECT_LE(report.iterations, 60);
}

TEST(Krylov, RestartingCostsIterationsAndCanStagnate) {
  const BlockSystem system = one_field_system(laplacian({15, 15, 1}));
  const Report restarted = solve_random(system, one_field_recipe(jacobi(), {.restart = 5})).report;
  EXPECT_TRUE(restarted.converged);
  EXPECT_GT(restarted.iterations,
            solve_random(system, one_field_recipe(jacobi())).report.iterations);

  // A cyclic shift makes no progress at all before its last step.
  Dense shift{8, 8};
  for (Index i = 0; i < 8; ++i) shift((i + 1) % 8, i) = 1;
  Vector b(8, 0.0);
  b[0] = 1;
  Vector x(8, 0.0);
  EXPECT_EQ(
      Solver(one_field_system(sparse(shift)), unpreconditioned({.restart = 4})).solve(b, x).reason,
      Reason::stagnation);
  EXPECT_EQ(Solver(one_field_system(sparse(shift)), unpreconditioned({KrylovMethod::bicgstab}))
                .solve(b, x)
                .reason,
            Reason::breakdown);
  EXPECT_EQ(Solver(one_field_system(sparse(shift)), unpreconditioned({})).solve(b, x).iterations,
            8);
}

TEST(Krylov, SymmetricMethodsRefuseWhatTheyCannotSolve) {
  const BlockSystem saddle = saddle_point(4).system();
  Recipe recipe = exact_recipe({"v", "c"});
  recipe.krylov.method = KrylovMethod::minres;
  recipe.shape = Shape::upper;
  EXPECT_TRUE(throws<RecipeError>("symmetric positive definite preconditioner",
                                  [&] { return Solver(saddle, recipe); }));
  recipe.shape = Shape::diagonal;
  EXPECT_TRUE(throws<RecipeError>("use fgmres",
                                  [&] { return Solver(saddle, with_inner(recipe, krylov())); }));
  recipe.krylov.method = KrylovMethod::cg;
  EXPECT_EQ(solve_random(saddle, recipe).report.reason, Reason::indefinite);
  const BlockSystem lopsided = one_field_system(sparse(random_dense(4, 4, 1)));
  EXPECT_TRUE(throws<RecipeError>("needs a symmetric system", [&] {
    return Solver(lopsided, one_field_recipe(direct(), {KrylovMethod::cg}));
  }));
}

TEST(Solver, TheMonitorSeesEveryIterationAndCanInterrupt) {
  std::vector<double> seen = {1};
  const auto monitor = [&](int iteration, double residual) {
    seen.push_back(residual);
    return iteration < 3;
  };
  const Report report = solve_random(one_field_system(laplacian({15, 15, 1})),
                                     one_field_recipe(jacobi()), {.monitor = monitor})
                            .report;
  EXPECT_EQ(report.reason, Reason::interrupted);
  EXPECT_FALSE(report.converged);
  EXPECT_LT(distance(report.history, seen), 1e-14);
}

TEST(Solver, EachFieldsHistoryEndsAtItsRecomputedResidual) {
  const BlockSystem system = saddle_point(8).system();
  Recipe recipe{.shape = Shape::diagonal,
                .stages = {{.fields = {"v"}, .inner = ic(), .schur = diagonal()},
                           {.fields = {"c"}, .inner = jacobi()}}};
  for (const KrylovMethod method :
       {KrylovMethod::gmres, KrylovMethod::fgmres, KrylovMethod::bicgstab, KrylovMethod::minres}) {
    recipe.krylov.method = method;
    const Report report =
        solve_random(system, recipe, {.tolerance = 1e-4, .field_history = true}).report;
    for (const FieldReport& field : report.fields) {
      ASSERT_EQ(field.history.size(), report.history.size());
      EXPECT_NEAR(field.history.back(), field.residual, 1e-12) << name_of(method);
    }
    EXPECT_NEAR(std::hypot(report.fields[0].residual, report.fields[1].residual), report.residual,
                1e-15);
  }
}

TEST(Solver, LeavesTheCallersThreadCountAlone) {
  const ThreadScope scope(3);
  int inside = 0;
  const auto monitor = [&](int /*iteration*/, double /*residual*/) {
    return (inside = thread_count()) > 0;
  };
  solve_random(one_field_system(laplacian({5, 1, 1})), one_field_recipe(jacobi()),
               {.threads = 1, .monitor = monitor});
  EXPECT_EQ(inside, 1);
  EXPECT_EQ(thread_count(), 3);
}

TEST(Solver, HandlesZeroTinyAndAlreadySolvedRightHandSides) {
  const BlockSystem system = one_field_system(laplacian({10, 10, 1}));
  Solver solver(system, one_field_recipe(ic()));
  const Vector exact = random_vector(100, 1);
  Vector x = exact;
  EXPECT_EQ(solver.solve(system.multiply(exact), x).iterations, 0);
  EXPECT_EQ(x, exact);

  EXPECT_TRUE(solver.solve(Vector(100, 0.0), x).converged);
  EXPECT_EQ(x, Vector(100, 0.0));

  const Dense tiny = 1e-200 * column(exact);
  x.assign(100, 1e30);
  EXPECT_TRUE(solver.solve(system.multiply(tiny.values), x).converged);
  EXPECT_LT(distance(1e200 * column(x), column(exact)), 1e-6);
}

TEST(Solver, ValuesThatAreNotFiniteAreRefusedOrReported) {
  BlockSystem system = saddle_point(3).system();
  Vector b(system.rows(), 1.0);
  Vector x(system.rows(), 0.0);
  const MatrixPtr coupling = system.block("v", "c").matrix();
  bool poisoned = false;
  system.set_block("v", "c",
                   make_operator(coupling->rows(), coupling->cols(), [&](ConstSpan in, Span out) {
                     coupling->apply(in, out);
                     if (poisoned) out[0] = NAN;
                   }));
  Solver solver(system,
                {.stages = {{.fields = {"v"}, .inner = direct()},
                            {.fields = {"c"}, .pivot = identity_pivot({}), .inner = jacobi()}}});
  poisoned = true;
  EXPECT_EQ(solver.solve(b, x).reason, Reason::not_finite);
  EXPECT_EQ(x, Vector(system.rows(), 0.0));
  b[2] = INFINITY;
  EXPECT_TRUE(
      throws<InputError>("entry 2 of the right-hand side", [&] { return solver.solve(b, x); }));
}

TEST(Stopping, UncoupledAndOneWayFieldsAreEachSolved) {
  const Block own = make_matrix(laplacian({12, 12, 1}));
  for (const double coupling : {0.0, 1e-30}) {
    BlockSystem system({{"a", 144}, {"b", 144}});
    system.set_block("a", "a", own.scaled(1e10));
    system.set_block("b", "b", own.scaled(1e-10));
    system.set_block("b", "a", own.scaled(coupling));
    const Vector exact = random_vector(288, 1);
    Vector x(288, 0.0);
    const Recipe recipe{
        .stages = {{.fields = {"a"}, .inner = direct()}, {.fields = {"b"}, .inner = jacobi()}}};
    EXPECT_TRUE(Solver(system, recipe).solve(system.multiply(exact), x).converged);
    EXPECT_LT(distance(x, exact), 1e-6) << coupling;
  }
}

TEST(Stopping, IdentityAndPenaltyRowsDoNotHideTheRest) {
  for (const bool penalty : {false, true}) {
    Dense a = (penalty ? 1 : 1e12) * dense(laplacian({12, 12, 1}));
    for (Index row = 0; row < 12; ++row) {
      for (Index j = 0; j < a.cols && !penalty; ++j) a(row, j) = 0;
      a(row, row) = penalty ? 1e30 : 1;
    }
    const BlockSystem system = one_field_system(sparse(a));
    const Vector exact = random_vector(144, 1);
    Vector x(144, 0.0);
    EXPECT_TRUE(
        Solver(system, one_field_recipe(jacobi())).solve(system.multiply(exact), x).converged);
    EXPECT_LT(distance(x, exact), 1e-6) << penalty;
  }
}

TEST(Solver, ConstraintRowsDoNotDecideThePivotsSign) {
  // A negative Laplacian, outnumbered by identity rows.
  const Dense interior = dense(laplacian({10, 1, 1}));
  Dense a = identity(30);
  for (Index k = 0; k < 100; ++k) a(k / 10, k % 10) = -interior(k / 10, k % 10);
  const auto [report, error] = solve_random(one_field_system(sparse(a)), one_field_recipe(ic()));
  EXPECT_EQ(report.iterations, 1);
  EXPECT_LT(error, 1e-12);
}

TEST(Stopping, ThePlainResidualCanMissAField) {
  const BlockSystem system = rescaled(saddle_point(8).system(), "c", 1e-12, 1);
  const Recipe recipe{.shape = Shape::upper,
                      .stages = {{.fields = {"v"}, .inner = direct(), .schur = diagonal()},
                                 {.fields = {"c"}, .inner = jacobi()}}};
  const Outcome plain = solve_random(system, recipe, {.test = StoppingTest::plain});
  EXPECT_TRUE(plain.report.converged);
  EXPECT_GT(plain.error, 1e-2);
  EXPECT_LT(solve_random(system, recipe).error, 1e-6);
}

TEST(Stopping, AConstantNullSpaceIsProjectedOutAndAnInconsistentLoadIsNamed) {
  Dense a = dense(laplacian({10, 10, 1}));
  const Dense row_sums = a * column(Vector(100, 1.0));
  for (Index i = 0; i < 100; ++i) a(i, i) -= row_sums(i, 0);
  BlockSystem system = one_field_system(sparse(a));
  system.describe({.name = "a", .size = 100, .null_space = {std::vector<double>(100, 1.0)}});
  const Vector exact = random_vector(100, 1);
  Vector b = system.multiply(exact);
  for (const KrylovMethod method : all_methods) {
    Vector x(100, 0.0);
    EXPECT_TRUE(Solver(system, one_field_recipe(jacobi(), {method})).solve(b, x).converged)
        << name_of(method);
    EXPECT_NEAR(std::accumulate(x.begin(), x.end(), 0.0), 0, 1e-10);
    EXPECT_GT(distance(x, exact), 1e-3);
    EXPECT_LT(field_errors(system, x, exact).front(), 1e-6);
  }
  b[0] += 1e-3;
  Vector x(100, 0.0);
  EXPECT_EQ(Solver(system, one_field_recipe(jacobi())).solve(b, x).reason, Reason::inconsistent);
  system.describe({.name = "a", .size = 100, .null_space = {random_dense(100, 1, 1).values}});
  EXPECT_TRUE(
      throws<InputError>("is not one", [&] { return Solver(system, one_field_recipe(jacobi())); }));
}

TEST(Solver, ItsPreconditionerActsInTheRowOrderOfInterleavedFields) {
  const DenseSystem reference = random_system(3, 5);
  ASSERT_FALSE(reference.system().permutation().empty());
  const Solver solver(reference.system(), exact_recipe({"c", "a", "b"}));
  EXPECT_LT(distance(dense(solver.preconditioner()), inverse(reference.matrix)), 1e-12);
}

TEST(Solver, NamesAnEmptyRowOrColumnAsTheCauseOfASingularPivot) {
  for (const bool is_row : {true, false}) {
    DenseSystem reference = random_system(3, 5);
    const Index emptied = reference.rows_of({"b"}).back();
    for (Index k = 0; k < reference.matrix.rows; ++k) {
      (is_row ? reference.matrix(emptied, k) : reference.matrix(k, emptied)) = 0;
    }
    const Recipe merged{.stages = {{.fields = {"c", "b", "a"}, .inner = direct()}}};
    EXPECT_TRUE(throws<PivotError>((is_row ? "row " : "column ") + std::to_string(emptied) +
                                       ", counting from 0, is empty. Field \"b\" has 1",
                                   [&] { return Solver(reference.system(), merged); }));
  }
}

TEST(Update, MatchesAFreshSetUpWhenValuesAndPatternsChange) {
  const DenseSystem first = random_system(3, 2);
  const Recipe recipe{
      .stages = {
          {.fields = {"b"}, .inner = direct(), .decoupling = diagonal_factors(), .schur = lumped()},
          {.fields = {"a", "c"}, .inner = ilu()}}};
  Preconditioner preconditioner(first.system(), recipe);
  for (const double fill : {0.0, 0.1, 1.0}) {
    DenseSystem next = first;
    next.matrix =
        1.5 * first.matrix + 0.05 * random_dense(first.matrix.rows, first.matrix.cols, 9, fill);
    preconditioner.update(next.system());
    EXPECT_LT(distance(dense(preconditioner), dense(Preconditioner(next.system(), recipe))), 1e-13);
  }
}

TEST(Update, LeavesTheSolverAsItWasIfItFails) {
  const BlockSystem system = saddle_point(4).system();
  Solver solver(system, exact_recipe({"v", "c"}));
  BlockSystem broken = system;
  broken.set_block("v", "v", make_matrix(diagonal_csr(Vector(16, 0.0))));
  EXPECT_TRUE(throws<PivotError>("stage \"v\"", [&] { solver.update(broken); }));
  EXPECT_TRUE(
      throws<InputError>("expected v, c", [&] { solver.update(random_system(2, 1).system()); }));
  EXPECT_EQ(solve_random(solver, system).report.iterations, 1);
}

TEST(Recipe, IterationsThatMultiplyWithoutEndAreRefused) {
  const BlockSystem system = one_field_system(sparse(identity(2)));
  InnerSolverPtr inner = direct();
  for (int depth = 0; depth < 23; ++depth) inner = stationary({.sweeps = 2, .inner = inner});
  EXPECT_EQ(Preconditioner(system, one_field_recipe(inner)).rows(), 2);
  EXPECT_TRUE(throws<LimitError>("multiply to more than", [&] {
    return Preconditioner(system, one_field_recipe(krylov({.inner = inner})));
  }));
}

}  // namespace
}  // namespace unweave::test

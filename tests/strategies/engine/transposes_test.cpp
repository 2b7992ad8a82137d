// Transposed and complex systems, and several right-hand sides, against dense references.

#include <algorithm>
#include <complex>
#include <numeric>

#include <gtest/gtest.h>

#include "tests/support/errors.hpp"
#include "tests/support/explicit_recipes.hpp"
#include "tests/support/matrices.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/systems.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/system/real_form.hpp"
#include "unweave/strategies/composite/composite.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/inner/incomplete.hpp"
#include "unweave/strategies/recipes/generic.hpp"
#include "unweave/strategies/reduction/diagonal_factors.hpp"

namespace unweave::test {
namespace {

double distance_from_transpose(const BlockSystem& system, const Recipe& recipe) {
  const Preconditioner built(system, recipe);
  const auto turned = [&](ConstSpan x, Span y) { built.apply_transposed(x, y); };
  return distance(dense(*make_operator(built.rows(), built.rows(), turned)),
                  transposed(dense(built)));
}

TEST(Transpose, IsExactForEveryShapeAndJoin) {
  for (int seed = 0; seed < 6; ++seed) {
    const DenseSystem reference = random_system(4, 40 + seed);
    for (const Shape shape : {Shape::full, Shape::upper, Shape::lower, Shape::diagonal}) {
      Recipe recipe = exact_recipe({"b", "d", "a", "c"});
      recipe.shape = shape;
      EXPECT_LT(distance_from_transpose(reference.system(), recipe), 1e-10);
      for (const Join join : {Join::correction, Join::product}) {
        recipe.then = {{.stages = {{.fields = {"a", "c"}, .inner = direct()}}}};
        recipe.then.back().join = join;
        EXPECT_LT(distance_from_transpose(reference.system(), recipe), 1e-10);
      }
    }
  }
}

TEST(Transpose, IsExactWithExplicitFactors) {
  const BlockSystem system = saddle_point(6).system();
  for (Recipe recipe : explicit_recipes(system, {"v", "c"})) {
    recipe.shape = Shape::upper;
    EXPECT_LT(distance_from_transpose(system, recipe), 1e-5);
  }
}

/// Convection and diffusion on a grid, with a row that ties one unknown to another.
Dense awkward_transport(Index side) {
  Dense a = dense(laplacian({side, side, 1}));
  for (Index i = 1; i < a.rows; ++i) a(i, i - 1) *= 1.8;
  for (Index i = 0; i < a.rows; ++i) a(i, i) += 1;
  const Index tied = side + 2;
  for (Index j = 0; j < a.rows; ++j) a(tied, j) = j == tied ? 1 : (j == tied + 1 ? 0.5 : 0);
  return a;
}

BlockSystem one_field(const Dense& a) {
  return BlockSystem::from_labels(sparse(a), {{"x"}, std::vector<int>(a.rows, 0)});
}

TEST(Transpose, UndoesThePreprocessing) {
  const Dense a = awkward_transport(8);
  std::vector<Index> rows(a.rows);
  std::iota(rows.begin(), rows.end(), 0);
  const std::vector<Index> columns = rows;
  std::rotate(rows.begin(), rows.begin() + 20, rows.end());
  Recipe recipe = exact_recipe({"x"});
  recipe.preprocess = true;
  for (const BlockSystem& system : {one_field(a), one_field(submatrix(a, rows, columns))}) {
    EXPECT_FALSE(Preconditioner(system, recipe).setup().notes.empty());
    EXPECT_LT(distance_from_transpose(system, recipe), 1e-12);
  }
}

TEST(Transpose, SolvesFromTheSameFactorsAndFollowsAnUpdate) {
  const DenseSystem reference = random_system(4, 7);
  Solver solver(reference.system(), exact_recipe(reference.labels.names));
  const Vector b = random_vector(reference.matrix.rows, 1);
  for (const double scale : {1.0, -3.0}) {
    solver.update(DenseSystem{scale * reference.matrix, reference.labels}.system());
    Vector x(b.size(), 0.0);
    const Report report = solver.solve_transposed(b, x);
    EXPECT_TRUE(report.converged);
    EXPECT_EQ(report.iterations, 1);
    EXPECT_TRUE(std::ranges::none_of(report.setup.pieces, &PieceReport::rebuilt));
    EXPECT_LT(distance(transposed(scale * reference.matrix) * column(x), column(b)), 1e-10);
  }
}

TEST(Transpose, BuildsAgainOnlyAnInnerSolverThatHasNone) {
  const Dense a = awkward_transport(12);
  Solver solver(one_field(a), with_inner(exact_recipe({"x"}), ilut()));
  const Vector b = random_vector(a.rows, 2);
  Vector x(a.rows, 0.0);
  const Report report = solver.solve_transposed(b, x);
  EXPECT_LT(distance(transposed(a) * column(x), column(b)), 1e-7);
  EXPECT_LE(report.iterations, solver.solve(b).report.iterations + 2);
  EXPECT_EQ(report.setup.notes.back(), "inner solver of x: built again, for the transposed pivot");
}

TEST(Transpose, OfAMatrixFreeBlockIsRefused) {
  BlockSystem system = saddle_point(4).system();
  const Block coupling = system.block("v", "c");
  const OperatorPtr action = coupling.action();
  system.set_block("v", "c",
                   make_operator(coupling.rows(), coupling.cols(),
                                 [=](ConstSpan x, Span y) { action->apply(x, y); }));
  Solver solver(system, {.shape = Shape::diagonal,
                         .stages = {{.fields = {"v"}, .inner = direct()},
                                    {.fields = {"c"}, .inner = skip()}}});
  Vector x(system.rows(), 0.0);
  EXPECT_TRUE(throws<InputError>("has no transpose",
                                 [&] { return solver.solve_transposed(Vector(x), x); }));
}

TEST(Columns, AreSolvedAsEachAloneAndAllCheckedFirst) {
  const DenseSystem reference = random_system(3, 5);
  const Index rows = reference.matrix.rows;
  Solver solver(reference.system(), exact_recipe(reference.labels.names));
  Vector b = random_vector(3 * rows, 3);
  Vector x(b.size(), 0.0);
  EXPECT_EQ(solver.solve_columns(b, x).size(), 3);
  const Dense solutions{rows, 3, {x.begin(), x.end()}};
  EXPECT_LT(distance(reference.matrix * solutions, {rows, 3, {b.begin(), b.end()}}), 1e-10);
  b.back() = std::nan("");
  EXPECT_TRUE(
      throws<InputError>("of right-hand side 2", [&] { return solver.solve_columns(b, x); }));
  b.pop_back();
  EXPECT_TRUE(
      throws<InputError>("the same number of columns", [&] { return solver.solve_columns(b, x); }));
}

TEST(RealForm, MultipliesLikeTheComplexMatrix) {
  const DenseSystem real = random_system(3, 9);
  const Index rows = real.matrix.rows;
  const DenseSystem imaginary{random_dense(rows, rows, 4, 0.5), real.labels};
  const BlockSystem system = real_form(real.system(), imaginary.system());
  EXPECT_EQ(system.field(1).name, real.labels.names[0] + "_im");
  const Vector x = random_vector(2 * rows, 5);
  Vector expected;
  for (Index i = 0; i < rows; ++i) {
    std::complex<double> sum;
    for (Index j = 0; j < rows; ++j)
      sum += std::complex(real.matrix(i, j), imaginary.matrix(i, j)) *
             std::complex(x[2L * j], x[2L * j + 1]);
    expected.insert(expected.end(), {sum.real(), sum.imag()});
  }
  EXPECT_LT(distance(system.multiply(x), expected), 1e-14);
  EXPECT_TRUE(throws<InputError>(
      "different fields", [&] { return real_form(real.system(), saddle_point(4).system()); }));
}

}  // namespace
}  // namespace unweave::test

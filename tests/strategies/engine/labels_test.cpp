// Equations with labels of their own, and fields without rows.

#include <algorithm>
#include <numeric>

#include <gtest/gtest.h>

#include "tests/support/errors.hpp"
#include "tests/support/matrices.hpp"
#include "tests/support/systems.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/solver/solver.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/inner/incomplete.hpp"
#include "unweave/strategies/reduction/schur_updates.hpp"

namespace unweave::test {
namespace {

std::vector<Index> rows_in_order(const DenseSystem& given) {
  std::vector<Index> rows(given.matrix.rows);
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

DenseSystem with_equations_in(const std::vector<Index>& order, DenseSystem given) {
  given.matrix = submatrix(given.matrix, order, rows_in_order(given));
  for (const Index row : order) given.labels.of_equation.push_back(given.labels.of_row[row]);
  return given;
}

/// The last field's equations come first, and each field's keep their order.
DenseSystem with_fields_reversed(const DenseSystem& given) {
  std::vector<Index> order = rows_in_order(given);
  std::ranges::stable_sort(order, {}, [&](Index row) { return -given.labels.of_row[row]; });
  return with_equations_in(order, given);
}

Recipe exact_stages(const std::vector<std::string>& names) {
  Recipe recipe;
  for (const std::string& name : names)
    recipe.stages.push_back({.fields = {name}, .inner = direct(), .schur = exact()});
  return recipe;
}

TEST(LabelledEquations, GiveTheExactInverseAndItsTranspose) {
  const DenseSystem given = with_fields_reversed(random_system(3, 5));
  const BlockSystem system = given.system();
  EXPECT_EQ(distance(dense(system.to_csr()), given.matrix), 0);
  EXPECT_EQ(system.labels().of_equation, given.labels.of_equation);
  const Vector x = random_vector(system.rows(), 1);
  EXPECT_LT(distance(column(system.multiply(x)), given.matrix * column(x)), 1e-14);

  Solver solver(system, exact_stages(system.field_names()));
  EXPECT_LT(distance(dense(solver.preconditioner()), inverse(given.matrix)), 1e-10);
  Vector y(x.size(), 0.0);
  solver.apply_transposed(x, y);
  EXPECT_LT(distance(transposed(given.matrix) * column(y), column(x)), 1e-10);
  std::ranges::fill(y, 0);
  EXPECT_TRUE(solver.solve_transposed(x, y).converged);
  EXPECT_LT(distance(transposed(given.matrix) * column(y), column(x)), 1e-10);
}

TEST(LabelledEquations, PassThroughPanels) {
  const DenseSystem given = with_fields_reversed(saddle_point(8));
  Recipe recipe = exact_stages({"v", "c"});
  recipe.stages[0].inner = ilu();
  constexpr Index count = 9;
  const Index rows = given.matrix.rows;
  const Vector b = random_vector(count * rows, 2);
  Vector x(b.size(), 0.0);
  const std::vector<Report> reports = Solver(given.system(), recipe).solve_columns(b, x);
  for (Index k = 0; k < count; ++k) {
    EXPECT_TRUE(reports[k].converged);
    EXPECT_LT(distance(given.matrix * column(ConstSpan(x).subspan(k * rows, rows)),
                       column(ConstSpan(b).subspan(k * rows, rows))),
              1e-6);
  }
}

// The constraints have no diagonal to match them by, and must stay among themselves.
TEST(LabelledEquations, AreMatchedWithinTheirBlocks) {
  const DenseSystem ordered = saddle_point(8);
  std::vector<Index> order = rows_in_order(ordered);
  std::ranges::sort(order, {}, [](Index row) { return random_bits(4, row); });
  const DenseSystem shuffled = with_equations_in(order, ordered);
  const Recipe recipe{.stages = {{.fields = {"v"}, .inner = ic(), .schur = diagonal()},
                                 {.fields = {"c"}, .inner = ic()}},
                      .preprocess = true};
  const Dense expected = dense(Solver(ordered.system(), recipe).preconditioner());
  EXPECT_LT(distance(dense(Solver(shuffled.system(), recipe).preconditioner()),
                     submatrix(expected, rows_in_order(ordered), order)),
            1e-10);
}

TEST(LabelledEquations, MustBeAsManyAsTheUnknowns) {
  EXPECT_TRUE(throws<InputError>("\"a\" has 2 unknowns and 1 equations", [] {
    return BlockSystem::from_labels(sparse(identity(3)), {{"a", "b"}, {0, 0, 1}, {0, 1, 1}});
  }));
}

TEST(EmptyFields, AreLeftOutOfARecipeUntilTheyHaveRows) {
  const DenseSystem given = random_system(3, 7);
  const std::vector<std::string>& names = given.labels.names;
  DenseSystem fewer = given;
  std::ranges::replace(fewer.labels.of_row, 0, 1);
  const BlockSystem system = fewer.system();
  EXPECT_EQ(system.empty_fields(), std::vector{names[0]});
  EXPECT_EQ(system.field(names[0]).size, 0);
  EXPECT_FALSE(system.block(names[0], names[1]));

  Solver solver(system, exact_stages(names));
  for (const DenseSystem& next : {fewer, given, fewer}) {
    solver.update(next.system());
    EXPECT_EQ(solver.preconditioner().plan().order(), next.system().field_names());
    EXPECT_LT(distance(dense(solver.preconditioner()), inverse(given.matrix)), 1e-10);
  }
}

}  // namespace
}  // namespace unweave::test

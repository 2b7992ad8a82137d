#include <gtest/gtest.h>

#include "tests/support/data.hpp"
#include "tests/support/explicit_recipes.hpp"
#include "unweave/adapters/files/files.hpp"
#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/framework/solver/solver.hpp"
#include "unweave/strategies/recipes/explicit.hpp"

namespace unweave::test {
namespace {

void expect_explicit_recipes_solve(const std::string& folder, const std::vector<std::string>& order,
                                   int most_iterations) {
  const Csr matrix = read_matrix(data_path(folder + "/A.mtx"));
  const BlockSystem system =
      BlockSystem::from_labels(matrix, read_labels(data_path(folder + "/fields.txt"), matrix.rows));
  const Vector exact = random_solution(system);
  for (const Recipe& recipe : explicit_recipes(system, order)) {
    Vector x(system.rows(), 0.0);
    const Report report = Solver(system, recipe).solve(system.multiply(exact), x);
    EXPECT_TRUE(report.converged);
    EXPECT_LE(report.iterations, most_iterations);
    for (const double error : field_errors(system, x, exact)) EXPECT_LT(error, 1e-4);
  }
}

TEST(ExplicitRecipes, SolveAStokesSystem) {
  UNWEAVE_REQUIRE_DATA("systems/stokes");
  expect_explicit_recipes_solve("systems/stokes", {"v", "p"}, 100);
}

TEST(ExplicitRecipes, SolveACompositionalJacobian) {
  UNWEAVE_REQUIRE_DATA("systems/compositional");
  expect_explicit_recipes_solve("systems/compositional", {"oil", "water", "p"}, 30);
}

}  // namespace
}  // namespace unweave::test

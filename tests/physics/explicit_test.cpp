#include "unweave/strategies/recipes/explicit.hpp"

#include <array>

#include <gtest/gtest.h>

#include "tests/support/explicit_recipes.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/framework/solver/solver.hpp"
#include "unweave/physics/poromechanics/cases.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/local/factor_updates.hpp"
#include "unweave/strategies/local/searches.hpp"

namespace unweave::test {
namespace {

std::vector<std::string> explicit_order() { return {"u", "q", "p"}; }

BlockSystem small_mandel(double step) {
  static const Case mandel = make_case({.name = "mandel", .size = 10});
  return mandel.model.system(step);
}

int iterations_of(Solver& solver, const BlockSystem& system) {
  Vector x(system.rows(), 0.0);
  const Report report = solver.solve(system.multiply(random_solution(system)), x);
  EXPECT_TRUE(report.converged);
  return report.iterations;
}

TEST(ExplicitMandel, ReproducesTheIterationsOfAnIndependentImplementation) {
  struct Row {
    PatternSearchPtr search;
    SchurUpdatePtr schur;
    std::array<int, 5> iterations;
  };
  constexpr double consolidation_time = 900;
  const std::array<double, 5> steps = {1e-8, 1e-4, 1e-2, 1, 1e4};
  for (const Row& row : {Row{static_search(), energy(), {34, 35, 29, 20, 19}},
                         Row{static_search(), congruence(), {31, 31, 32, 35, 36}},
                         Row{static_search({.level = 2}), energy(), {22, 22, 19, 13, 11}},
                         Row{dynamic_search(), energy(), {19, 19, 17, 8, 4}},
                         Row{hybrid_search(), energy(), {23, 22, 19, 9, 6}}}) {
    Recipe recipe = explicit_recipe(small_mandel(1), explicit_order(), row.search);
    for (Stage& stage : recipe.stages) {
      stage.inner = direct();
      stage.schur = row.schur;
    }
    // The reference starts each solve afresh, and stops on the residual.
    Solver solver(small_mandel(1), recipe,
                  {.recycled_solutions = 0, .allowed_drift = 0, .error_tolerance = 0});
    for (std::size_t k = 0; k < steps.size(); ++k) {
      const BlockSystem system = small_mandel(steps[k] * consolidation_time);
      solver.update(system);
      EXPECT_NEAR(iterations_of(solver, system), row.iterations[k], 0.15 * row.iterations[k])
          << row.search->type() << ", " << row.schur->type() << ", step " << steps[k];
    }
  }
}

TEST(ExplicitMandel, TakesNoMoreIterationsOnSeveralLevelsThanOnOne) {
  const BlockSystem system = make_case({.name = "mandel", .size = 30}).model.system(9);
  Solver one_level(system, explicit_recipe(system, explicit_order()), {.error_tolerance = 0});
  Solver multilevel(system, multilevel_recipe(system, explicit_order()), {.error_tolerance = 0});
  EXPECT_LE(iterations_of(multilevel, system), iterations_of(one_level, system));
}

TEST(ExplicitMandel, StoresEachFactorOnceAndKeepsItForANewStep) {
  Preconditioner built(small_mandel(9), explicit_recipe(small_mandel(9), explicit_order()));
  const std::array<Block, 2> before = {built.factor("u", "p"), built.factor("q", "p")};
  EXPECT_EQ(built.factor("p", "u").base(), before[0].base());
  EXPECT_EQ(built.factor("p", "q").base(), before[1].base());
  built.update(small_mandel(900));
  EXPECT_EQ(built.factor("u", "p").base(), before[0].base());
  EXPECT_EQ(built.factor("q", "p").base(), before[1].base());
  for (const PieceReport& piece : built.setup().pieces) {
    EXPECT_TRUE(piece.varies || !piece.rebuilt) << piece.name;
  }
}

TEST(ExplicitMandel, PatternsDependOnNeitherThreadsNorUnits) {
  const BlockSystem system = small_mandel(9);
  // Through the entries, so that they round differently.
  BlockSystem rescaled = system;
  rescaled.set_block("u", "u", system.block("u", "u").scaled(-3.7e-7).matrix());
  rescaled.set_block("u", "p", system.block("u", "p").scaled(-3.7e-7).matrix());
  for (const Recipe& recipe : explicit_recipes(system, explicit_order())) {
    const auto factor = [&](int threads, const BlockSystem& of) {
      const ThreadScope scope(threads);
      const Preconditioner built(of, recipe);
      const std::string last_part = recipe.stages.front().splits.empty() ? "u" : "u[1]";
      return built.factor(last_part, "p").matrix();
    };
    const MatrixPtr serial = factor(1, system);
    EXPECT_TRUE(same_pattern(serial->local(), factor(2, system)->local()));
    EXPECT_TRUE(same_pattern(serial->local(), factor(2, rescaled)->local()));
  }
}

}  // namespace
}  // namespace unweave::test

#include <gtest/gtest.h>

#include "tests/adapters/bare_system.hpp"
#include "tests/support/matrices.hpp"
#include "unweave/strategies/automatic/choice.hpp"
#include "unweave/strategies/inner/relaxation.hpp"

namespace unweave::test {
namespace {

/// On a long chain, the more sweeps the faster, and none is fast.
Recipe jacobi_sweeps(int sweeps) {
  return {.stages = {{.fields = {"a"}, .inner = jacobi({.sweeps = sweeps, .damping = 0.6})}}};
}

TEST(Fallback, AStallMovesToAStrongerRecipeAndTheReportSaysSo) {
  const BlockSystem chain =
      bare_from_entries(triplets_of(laplacian({2000, 1, 1})), {2000}).system();
  Choice choice = choose_recipe(chain);
  choice.recipe = jacobi_sweeps(1);
  const AutomaticOutcome outcome = solve_choice(chain, choice);
  EXPECT_TRUE(outcome.report.converged);
  EXPECT_LT(outcome.report.iterations, 150);
  EXPECT_EQ(std::ssize(outcome.report.history), outcome.report.iterations + 1);
  EXPECT_EQ(outcome.report.setup.stages.front().inner, "direct");
  const std::vector<Attempt>& attempts = outcome.report.attempts;
  ASSERT_EQ(attempts.size(), 2U);
  EXPECT_EQ(attempts[0].outcome, Attempt::Outcome::too_slow);
  EXPECT_GT(attempts[0].expected_work, attempts[0].direct_work);
  EXPECT_EQ(attempts[1].recipe, 1);
  EXPECT_EQ(attempts[0].iterations + attempts[1].iterations, outcome.report.iterations);
  EXPECT_TRUE(outcome.has_noted("(too slow)")) << outcome.notes();
}

TEST(Fallback, WhenAllStallTheFastestCarriesOn) {
  const BlockSystem chain =
      bare_from_entries(triplets_of(laplacian({2000, 1, 1})), {2000}).system();
  const AutomaticOutcome outcome =
      solve_choice(chain, {.recipe = jacobi_sweeps(40), .fallbacks = {jacobi_sweeps(1)}});
  ASSERT_EQ(outcome.report.attempts.size(), 3U) << outcome.notes();
  EXPECT_EQ(outcome.report.attempts.back().recipe, 0);
  EXPECT_GT(outcome.report.iterations, 200);
}

TEST(Fallback, ARecipeThatCannotBeBuiltIsPassedOver) {
  // The first field is singular alone.
  const BlockSystem system =
      bare_from_entries({{0, 0, 1}, {0, 1, -1}, {1, 0, -1}, {1, 1, 1}, {0, 2, 1}, {2, 0, 1}},
                        {2, 1})
          .system();
  const AutomaticOutcome outcome = solve_choice(system, choose_recipe(system));
  EXPECT_LT(outcome.error, 1e-12);
  EXPECT_EQ(outcome.report.attempts.front().outcome, Attempt::Outcome::not_built);
  EXPECT_TRUE(outcome.has_noted("the recipe could not be built")) << outcome.notes();
}

}  // namespace
}  // namespace unweave::test

#include <cmath>

#include <gtest/gtest.h>

#include "tests/adapters/bare_system.hpp"
#include "tests/support/matrices.hpp"
#include "unweave/physics/recipes/named.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/inner/incomplete.hpp"
#include "unweave/strategies/inner/relaxation.hpp"
#include "unweave/strategies/multigrid/amg.hpp"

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
  EXPECT_TRUE(outcome.has_noted("\"jacobi on a\" was left after")) << outcome.notes();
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

TEST(Fallback, ThatHasFailedTooIsLeftByTheNextUpdate) {
  const auto chain = [](double coupling) {
    std::vector<Triplet> entries = triplets_of(laplacian({2000, 1, 1}));
    for (Triplet& entry : entries) entry.value *= entry.value < 0 ? coupling : 1;
    return bare_from_entries(entries, {2000}).system();
  };
  Solver solver =
      Solver::choosing(chain(1),
                       [](const BlockSystem&, const SolverOptions&) {
                         return Choice{.recipe = jacobi_sweeps(1), .fallbacks = {jacobi_sweeps(2)}};
                       },
                       {.max_iterations = 200});
  const Vector b(2000, 1.0);
  const Report failed = solver.solve(b).report;
  ASSERT_FALSE(failed.converged);
  ASSERT_EQ(failed.attempts.back().recipe, 1);
  solver.update(chain(0.5));
  const Report next = solver.solve(b).report;
  EXPECT_TRUE(next.converged);
  EXPECT_EQ(next.attempts.front().recipe, 0);
}

BlockSystem square(double coupling) {
  std::vector<Triplet> entries = triplets_of(laplacian({60, 60, 1}));
  for (Triplet& entry : entries) entry.value *= entry.value < 0 ? coupling : 1;
  return bare_from_entries(entries, {3600}).system();
}

Recipe all_with(InnerSolverPtr inner) {
  return {.stages = {{.fields = {"a"}, .inner = std::move(inner)}}};
}

TEST(Sequence, WhatWasMeasuredOutranksWhatARuleGuesses) {
  // The rule's answer flips at a threshold, to a recipe that is far worse.
  const auto choose = [](const BlockSystem& system, const SolverOptions&) {
    const bool has_flipped = system.block(0, 0).matrix()->local().at(0, 1) < -0.995;
    return Choice{.recipe = all_with(has_flipped ? jacobi() : amg()),
                  .fallbacks = {all_with(ic())}};
  };
  const Vector b = random_vector(3600, 1);
  Solver solver = Solver::choosing(square(0.99), choose);
  const int before = solver.solve(b).report.iterations;
  for (const double coupling : {0.996, 0.997}) {
    solver.update(square(coupling));
    EXPECT_EQ(name_of(solver.choice().recipe), "jacobi on a");
    const Report report = solver.solve(b).report;
    EXPECT_TRUE(report.converged);
    EXPECT_EQ(report.attempts.front().name, "amg on a");
    EXPECT_LE(report.iterations, before + 2);
  }
}

TEST(Sequence, ARecipeThatGoesStaleMakesWayForWhatTheRulesPropose) {
  for (const int vouched : {0, 50}) {
    const auto choose = [=](const BlockSystem& system, const SolverOptions&) {
      const bool is_stiff = system.block(0, 0).matrix()->local().at(0, 1) < -0.6;
      return Choice{.recipe = all_with(is_stiff ? amg() : jacobi()),
                    .fallbacks = {all_with(jacobi({.sweeps = 2}))},
                    .trusted_iterations = vouched};
    };
    const Vector b = random_vector(3600, 1);
    Solver solver = Solver::choosing(square(0.5), choose);
    int stale_solves = -1;
    while (solver.solve(b).report.attempts.front().name != "amg on a" && ++stale_solves < 20)
      solver.update(square(0.8 + 1e-3 * stale_solves));
    EXPECT_EQ(stale_solves > 0, vouched == 0);
    EXPECT_LT(stale_solves, 20);
  }
}

TEST(Sequence, ASolveThatWasCutShortCondemnsNoRecipe) {
  const Vector b = random_vector(3600, 1);
  Vector x(3600, 0.0);
  ChoiceSolver solver(square(0.99), {.recipe = all_with(amg()), .fallbacks = {all_with(ic())}},
                      {.max_iterations = 2});
  ASSERT_EQ(solver.solve(b, x).reason, Reason::max_iterations);
  solver.set_options({});
  solver.update(square(0.98));
  EXPECT_EQ(solver.solve(b, x).attempts.front().name, "amg on a");
}

TEST(Sequence, AMoveAndASetUpAreToldOnce) {
  const BlockSystem chain =
      bare_from_entries(triplets_of(laplacian({2000, 1, 1})), {2000}).system();
  ChoiceSolver solver(chain, {.recipe = jacobi_sweeps(1), .fallbacks = {all_with(amg())}});
  const auto notes_of = [&](int seed) {
    Vector x(2000, 0.0);
    return solver.solve(random_vector(2000, seed), x).setup.notes;
  };
  EXPECT_EQ(notes_of(1).size(), 3U);  // One left, one took over, and its levels.
  EXPECT_EQ(notes_of(2), std::vector<std::string>());
}

TEST(Fallback, IsNotBuiltForASolveThatOnlyHasItsVerificationLeft) {
  const BlockSystem system = square(1);
  const Vector b = random_vector(3600, 1);
  const Report alone = Solver(system, all_with(jacobi())).solve(b).report;
  const double product = static_cast<double>(system.entries());
  // The rival costs less than the whole, but is no longer in question once the residual is met.
  const auto met = std::ranges::find_if(alone.history, [](double r) { return r <= 1e-8; });
  Choice choice{.recipe = all_with(jacobi()),
                .fallbacks = {all_with(direct())},
                .trusted_iterations = static_cast<int>(met - alone.history.begin())};
  choice.forecast = [&](const BlockSystem&, const Recipe& recipe) {
    return Forecast{.work = 0.7 * alone.attempts[0].work * product,
                    .is_certain = recipe.stages[0].inner->type() == "direct"};
  };
  ASSERT_GT(alone.probe_iterations, 100);
  Vector x(3600, 0.0);
  const Report report = ChoiceSolver(system, choice).solve(b, x);
  EXPECT_TRUE(report.converged);
  EXPECT_EQ(report.attempts.size(), 1U);
}

TEST(Fallback, TakesOverFromALaggedRecipeThatCannotBeRebuilt) {
  std::vector<Triplet> entries = triplets_of(laplacian({300, 1, 1}));
  const BlockSystem definite = bare_from_entries(entries, {300}).system();
  for (Triplet& entry : entries) entry.value *= entry.value > 0 ? std::cos(entry.row) : 1;
  Solver solver = Solver::choosing(
      definite,
      [](const BlockSystem& system, const SolverOptions&) {
        const auto with = [&](DirectMethod method) {
          return Recipe{.stages = {{.fields = system.field_names(), .inner = direct({method})}}};
        };
        return Choice{.recipe = with(DirectMethod::cholesky),
                      .fallbacks = {with(DirectMethod::lu)}};
      },
      {.allowed_drift = 0.2});
  const Vector b(300, 1.0);
  ASSERT_TRUE(solver.solve(b).report.converged);
  solver.update(bare_from_entries(entries, {300}).system());
  const Report report = solver.solve(b).report;
  EXPECT_TRUE(report.converged);
  EXPECT_TRUE(report.attempts.front().lagged);
  EXPECT_EQ(report.attempts.back().recipe, 1);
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
  EXPECT_TRUE(outcome.has_noted("direct on b\" could not be built")) << outcome.notes();
}

}  // namespace
}  // namespace unweave::test

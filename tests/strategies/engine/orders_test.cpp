#include "unweave/strategies/automatic/orders.hpp"

#include <algorithm>
#include <cmath>

#include <gtest/gtest.h>

#include "tests/support/matrices.hpp"
#include "tests/support/systems.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/inner/relaxation.hpp"
#include "unweave/strategies/multigrid/amg.hpp"
#include "unweave/strategies/recipes/generic.hpp"
#include "unweave/strategies/reduction/schur_updates.hpp"

namespace unweave::test {
namespace {

Recipe through_diagonals(const std::vector<std::string>& order) {
  Recipe recipe = exact_recipe(order);
  for (Stage& stage : recipe.stages) stage.schur = diagonal();
  return recipe;
}

Ranking search_of(const BlockSystem& system, const OrderOptions& options = {}) {
  return search_orders(system, system.multiply(random_solution(system)), through_diagonals,
                       options);
}

/// Laplacians a, b, c, ..., each coupled to the next, but for a diagonal field a.
BlockSystem chain_of_fields(int count) {
  std::vector<Field> fields;
  fields.reserve(count);
  for (int k = 0; k < count; ++k)
    fields.push_back({std::string(1, static_cast<char>('a' + k)), 100});
  BlockSystem system(fields);
  const Block identity = make_matrix(diagonal_csr(Vector(100, 1.0)));
  for (int k = 0; k < count; ++k) {
    system.set_block(fields[k].name, fields[k].name,
                     k == 0 ? identity : make_matrix(laplacian({10, 10, 1})));
    if (k == 0) continue;
    system.set_block(fields[k].name, fields[k - 1].name, identity.scaled(3));
    system.set_block(fields[k - 1].name, fields[k].name, identity.scaled(-1));
  }
  return system;
}

TEST(Orders, TheOrderWithAnExactEliminationWins) {
  const Ranking search = search_of(chain_of_fields(2));
  ASSERT_EQ(search.candidates.size(), 2U);
  EXPECT_EQ(joined(search.candidates[0].order), "a, b");
  EXPECT_EQ(search.candidates[0].expected_iterations, 1);
  EXPECT_GT(search.candidates[1].expected_iterations, 5);
}

TEST(Orders, AnOrderWithoutAPivotIsListedLastAndNotTried) {
  const Ranking search = search_of(saddle_point(5).system());
  ASSERT_EQ(search.candidates.size(), 2U);
  EXPECT_TRUE(search.candidates[0].report->converged);
  EXPECT_FALSE(search.candidates[1].report);
  EXPECT_TRUE(search.candidates[1].obstacle.starts_with("stage \"c\": its pivot is absent"));
}

TEST(Orders, FieldsThatDoNotMeetAreNotSwapped) {
  // Of the six orders of a - b - c, only a, c, b and c, a, b are the same reduction.
  const Ranking search = search_of(chain_of_fields(3));
  EXPECT_EQ(search.candidates.size(), 5U);
  EXPECT_EQ(search.notes.size(), 1U);
}

TEST(Orders, ShortTrialsPickAnOrderAsGoodAsWholeSolvesDo) {
  const BlockSystem system = chain_of_fields(4);
  const Ranking whole = search_of(system, {.trial_iterations = 1000});
  const std::vector<std::string> picked =
      search_of(system, {.trial_iterations = 8}).candidates.front().order;
  const auto found = std::find_if(whole.candidates.begin(), whole.candidates.end(),
                                  [&](const Candidate& each) { return each.order == picked; });
  ASSERT_NE(found, whole.candidates.end());
  EXPECT_LE(found->cost, 1.3 * whole.candidates.front().cost);
  EXPECT_GT(whole.candidates.back().cost, 1.3 * whole.candidates.front().cost);
}

TEST(Orders, EightFieldsStayWithinTheBudgetAndSayWhatWasSkipped) {
  const Ranking search = search_of(chain_of_fields(8), {.budget = 12});
  EXPECT_EQ(search.candidates.size(), 12U);
  EXPECT_TRUE(std::isfinite(search.candidates.front().cost));
  EXPECT_NE(search.notes.back().find("budget of 12"), std::string::npos);
}

TEST(Orders, AMergedRivalIsRankedWithThem) {
  const BlockSystem system = chain_of_fields(3);
  const Recipe merged{.stages = {{.fields = {"a"}, .inner = direct(), .schur = diagonal()},
                                 {.fields = {"b", "c"}, .inner = direct()}}};
  std::vector<std::string> shown;
  const Ranking search = search_of(
      system,
      {.rivals = {merged}, .progress = [&](const std::string& text) { shown.push_back(text); }});
  EXPECT_EQ(search.candidates.front().name(), "a,b,c (direct on a with diagonal, direct on b+c)");
  EXPECT_EQ(search.candidates.front().expected_iterations, 1);
  EXPECT_EQ(shown.size(), 6U);
  // One that is an order anyway is not tried twice.
  EXPECT_EQ(search_of(system, {.rivals = {through_diagonals({"a", "b", "c"})}}).candidates.size(),
            5U);
}

TEST(Orders, ALoserIsLeftEarlyAndTheWinnerIsSolvedToTheEnd) {
  const Csr cube = laplacian({30, 30, 30});
  BlockSystem system({{"a", cube.rows}, {"b", cube.rows}});
  const Block weak = make_matrix(diagonal_csr(Vector(cube.rows, 1e-3)));
  for (const char* field : {"a", "b"}) system.set_block(field, field, make_matrix(cube));
  system.set_block("a", "b", weak);
  system.set_block("b", "a", weak);
  const auto recipe_for = [](const std::vector<std::string>& order) {
    Recipe recipe{.shape = Shape::upper};
    for (const std::string& field : order)
      recipe.stages.push_back({.fields = {field}, .inner = order[0] == "a" ? amg() : jacobi()});
    return recipe;
  };
  const Vector b(system.rows(), 1.0);
  const Ranking search = search_orders(system, b, recipe_for, {.trial_iterations = 1000});
  EXPECT_TRUE(search.candidates[0].report->converged);
  EXPECT_EQ(search.candidates[1].report->reason, Reason::too_slow);
  EXPECT_LT(search.candidates[1].report->iterations, 20);
  EXPECT_TRUE(search_orders(system, b, recipe_for, {.trial_iterations = 3})
                  .candidates[0]
                  .report->converged);
}

TEST(Orders, TheSearchEndsOnceItHasCostSoManySolves) {
  const Ranking search = search_of(chain_of_fields(4), {.most_solves = 2.5});
  EXPECT_LE(search.candidates.size(), 3U);
  EXPECT_NE(search.notes.back().find("within 2.5 solves"), std::string::npos);
}

TEST(Orders, VariantsShareTheirSetUp) {
  const Ranking search =
      search_of(saddle_point(5).system(), {.vary_shapes = true, .vary_updates = true});
  EXPECT_EQ(search.candidates.size(), 2 * 3 + 1U);
  for (const Candidate& candidate : search.candidates) {
    if (candidate.variant.find("shape") == std::string::npos) continue;
    for (const PieceReport& piece : candidate.report->setup.pieces) {
      EXPECT_FALSE(piece.rebuilt && piece.name == "inner solver of v") << candidate.variant;
    }
  }
}

}  // namespace
}  // namespace unweave::test

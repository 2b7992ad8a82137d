// Every interface is the same solver.

#include <algorithm>
#include <array>

#include <gtest/gtest.h>

#include "bench/support/model_problems.hpp"
#include "tests/support/errors.hpp"
#include "unweave/unweave.h"
#include "unweave/unweave.hpp"

namespace unweave::test {
namespace {

/// As a host would hand it over: a matrix and labels.
BlockSystem bare_step(const Case& built, double step) {
  return model::bare(built.model.system(step));
}

unweave_csr view_of(const Csr& a) {
  return {a.rows,           a.cols,           a.entries(),    0, sizeof(Offset), sizeof(Index),
          a.offsets.data(), a.columns.data(), a.values.data()};
}

TEST(Interfaces, AnUpdateAgreesWithAFreshSolverWhileTheStepGrowsAThousandfold) {
  const Case built = make_case({.name = "mandel", .size = 10});
  for (const char* recipe : {"auto", "rpf"}) {
    Solver kept = make_solver(bare_step(built, 0.1), {recipe});
    for (const double step : {1.0, 10.0, 100.0}) {
      const BlockSystem system = bare_step(built, step);
      const Vector b = system.multiply(random_solution(system));
      kept.update(system);
      EXPECT_NEAR(make_solver(system, {recipe}).solve(b).report.iterations,
                  kept.solve(b).report.iterations, 2);
    }
  }
}

TEST(Interfaces, CTakesTheDiscreteDerivatives) {
  const BlockSystem system = model::grad_div(5, 1);
  const Field& field = system.field(0);
  const Csr a = system.to_csr();
  const std::array views = {view_of(a), view_of(field.gradient->local()),
                            view_of(field.curl->local())};
  const auto& [matrix, gradient, curl] = views;
  const Vector b = system.multiply(random_solution(system));
  Vector x(b.size(), 0.0);
  unweave_solver* solver = nullptr;
  ASSERT_EQ(unweave_create(&solver), UNWEAVE_OK);
  EXPECT_EQ(unweave_set_fields(solver, "u", a.rows, system.labels().of_row.data(), 0), UNWEAVE_OK);
  const auto give = [&](const unweave_csr* first, const unweave_csr* second) {
    return unweave_set_derivatives(solver, "u", first, second, std::ssize(system.field(0).vertices),
                                   system.field(0).vertices.data());
  };
  EXPECT_EQ(give(nullptr, &curl), UNWEAVE_INPUT_ERROR);
  EXPECT_EQ(give(&gradient, nullptr), UNWEAVE_INPUT_ERROR);
  EXPECT_EQ(give(&gradient, &curl), UNWEAVE_OK);
  EXPECT_EQ(unweave_set_option(solver, "allow_direct", "false"), UNWEAVE_OK);
  EXPECT_EQ(unweave_setup(solver, &matrix), UNWEAVE_OK);
  EXPECT_EQ(unweave_solve(solver, a.rows, b.data(), x.data()), UNWEAVE_OK);
  EXPECT_EQ(x, make_solver(system, {}, {.allow_direct = false}).solve(b).x);
  EXPECT_EQ(unweave_destroy(&solver), UNWEAVE_OK);
}

TEST(Interfaces, ARecipeThatIsSpeltOutGetsTheSameDiscoveryAsItsName) {
  const BlockSystem system = bare_step(make_case({.name = "mandel", .size = 20}), 9);
  const Vector b = system.multiply(random_solution(system));
  const int by_name = solve(system, b).report.iterations;
  const Recipe recipe = named_recipe("auto", system).recipe;
  EXPECT_EQ(Solver(system, recipe).solve(b).report.iterations, by_name);
  EXPECT_GT(Solver(system, recipe, {.discover = false}).solve(b).report.iterations, by_name);
}

TEST(Interfaces, RulesAreAskedInTurnAndSayWhyTheyDoNotApply) {
  const BlockSystem system = bare_step(make_case({.name = "mandel", .size = 10}), 9);
  const Choice choice = RecipeRequest{.rules = {interface_rule()}}.choose(system);
  const auto place_of = [&](std::string_view words) {
    const auto says = [&](const std::string& reason) { return reason.starts_with(words); };
    return std::ranges::find_if(choice.reasons, says) - choice.reasons.begin();
  };
  EXPECT_LT(place_of("The rule \"interface\" does not apply"),
            place_of("The rule \"poromechanics\" applies"));
  EXPECT_LT(place_of("The rule \"poromechanics\" applies"), std::ssize(choice.reasons));
  EXPECT_TRUE(throws<RecipeError>(
      "no rule applies", [&] { return choose_by_rules(system, std::array{interface_rule()}); }));
}

}  // namespace
}  // namespace unweave::test

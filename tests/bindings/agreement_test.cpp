// Every interface is the same solver.

#include <algorithm>
#include <array>

#include <gtest/gtest.h>

#include "tests/support/errors.hpp"
#include "unweave/unweave.h"
#include "unweave/unweave.hpp"

namespace unweave::test {
namespace {

/// As a host would hand it over: a matrix and labels.
BlockSystem bare_step(const Case& built, double step) {
  const BlockSystem system = built.model.system(step);
  return BlockSystem::from_labels(system.to_csr(), system.labels());
}

class ThroughC {
 public:
  ThroughC(const BlockSystem& system, const char* recipe) {
    const Labels labels = system.labels();
    EXPECT_EQ(unweave_create(&solver_), UNWEAVE_OK);
    EXPECT_EQ(unweave_set_fields(solver_, "u,q,p", system.rows(), labels.of_row.data(), 0),
              UNWEAVE_OK);
    EXPECT_EQ(unweave_set_recipe(solver_, recipe), UNWEAVE_OK);
    give(system, unweave_setup);
  }
  ~ThroughC() { EXPECT_EQ(unweave_destroy(&solver_), UNWEAVE_OK); }
  ThroughC(const ThroughC&) = delete;
  ThroughC& operator=(const ThroughC&) = delete;

  void give(const BlockSystem& system, decltype(unweave_setup)* take) {
    const Csr a = system.to_csr();
    const unweave_csr view = {a.rows,         a.cols,        a.entries(),      0,
                              sizeof(Offset), sizeof(Index), a.offsets.data(), a.columns.data(),
                              a.values.data()};
    EXPECT_EQ(take(solver_, &view), UNWEAVE_OK);
  }

  int iterations(const Vector& b) {
    Vector x(b.size(), 0.0);
    unweave_report report{};
    EXPECT_EQ(unweave_solve(solver_, std::ssize(b), b.data(), x.data()), UNWEAVE_OK);
    EXPECT_EQ(unweave_get_report(solver_, &report), UNWEAVE_OK);
    return report.iterations;
  }

 private:
  unweave_solver* solver_ = nullptr;
};

TEST(Interfaces, AgreeWithAFreshSolverWhileTheStepGrowsAThousandfold) {
  const Case built = make_case({.name = "mandel", .size = 10});
  for (const char* recipe : {"auto", "rpf"}) {
    Solver kept = make_solver(bare_step(built, 0.1), {recipe});
    ThroughC in_c(bare_step(built, 0.1), recipe);
    for (const double step : {0.1, 1.0, 10.0, 100.0}) {
      const BlockSystem system = bare_step(built, step);
      const Vector b = system.multiply(random_solution(system));
      kept.update(system);
      in_c.give(system, unweave_update);
      const int iterations = kept.solve(b).report.iterations;
      EXPECT_EQ(in_c.iterations(b), iterations) << recipe << step;
      EXPECT_NEAR(make_solver(system, {recipe}).solve(b).report.iterations, iterations, 2);
    }
  }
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

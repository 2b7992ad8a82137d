#include <algorithm>
#include <cmath>
#include <numeric>

#include <gtest/gtest.h>

#include "tests/adapters/bare_system.hpp"
#include "tests/support/data.hpp"
#include "tests/support/matrices.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/physics/mesh/grid.hpp"
#include "unweave/physics/models/multiple_networks.hpp"
#include "unweave/physics/models/stokes.hpp"
#include "unweave/physics/models/tied_bodies.hpp"
#include "unweave/physics/recipes/named.hpp"
#include "unweave/physics/recipes/roles.hpp"
#include "unweave/strategies/composite/composite.hpp"
#include "unweave/strategies/composite/modal.hpp"

namespace unweave::test {
namespace {

/// Expects the first recipe to give the answer, and returns its iterations.
int solve_by_name(const BareSystem& bare, std::string_view name = "auto") {
  const BlockSystem system = bare.system();
  const Choice choice = named_recipe(name, system);
  const AutomaticOutcome outcome = solve_choice(system, choice);
  SCOPED_TRACE(joined(choice.reasons, "\n") + "\n" + outcome.notes());
  EXPECT_TRUE(outcome.report.converged);
  EXPECT_FALSE(outcome.has_noted("fallback"));
  EXPECT_LT(outcome.error, 1e-5);
  return outcome.report.iterations;
}

class AutomaticOnFiles : public testing::TestWithParam<const char*> {};

TEST_P(AutomaticOnFiles, SolvesWhateverTheNamesTheRowOrderAndTheUnits) {
  UNWEAVE_REQUIRE_DATA(std::string("systems/") + GetParam());
  const BareSystem bare = bare_from_files(GetParam());
  const int iterations = solve_by_name(bare);
  EXPECT_LT(iterations, 60);
  EXPECT_NEAR(solve_by_name(with_other_units(with_other_names(bare))), iterations, 3);
  EXPECT_LT(solve_by_name(with_shuffled_rows(with_other_units(with_other_names(bare)))), 100);
}

TEST_P(AutomaticOnFiles, SolvesWithoutDirectSolves) {
  UNWEAVE_REQUIRE_DATA(std::string("systems/") + GetParam());
  const BlockSystem system = bare_from_files(GetParam()).system();
  const Choice choice = named_recipe("auto", system, {}, {.allow_direct = false});
  const AutomaticOutcome outcome = solve_choice(system, choice);
  for (const StageReport& stage : outcome.report.setup.stages) EXPECT_NE(stage.inner, "direct");
  // In equilibrated unknowns, rounding b alone leaves the interior-point system an error of 4e-6.
  EXPECT_LT(outcome.error, GetParam() == std::string_view("kkt") ? 1e-3 : 1e-5) << outcome.notes();
  EXPECT_TRUE(outcome.report.converged) << outcome.notes();
  EXPECT_LT(outcome.report.iterations, 150);
}

INSTANTIATE_TEST_SUITE_P(Systems, AutomaticOnFiles,
                         testing::Values("biot-two-field", "compositional", "enclosed-stokes",
                                         "kkt", "mandel10", "step-flow", "stokes",
                                         "system-laplacian"));

TEST(Cpr, FindsThePressureOfACompositionalJacobianAndSolvesIt) {
  UNWEAVE_REQUIRE_DATA("systems/compositional");
  const BareSystem bare = bare_from_files("compositional");
  EXPECT_EQ(named_recipe("cpr", bare.system()).recipe.stages.back().fields.front(), "p");
  const int iterations = solve_by_name(bare, "cpr");
  EXPECT_LT(iterations, 20);
  EXPECT_NEAR(solve_by_name(with_other_units(with_other_names(bare)), "cpr"), iterations, 2);
}

TEST(NamedDirect, FactorisesAllFieldsAtOnce) {
  const BareSystem plate = bare_from_entries(triplets_of(laplacian({12, 12, 1})), {100, 44});
  EXPECT_EQ(solve_by_name(plate, "direct"), 1);
  EXPECT_EQ(named_recipe("direct", plate.system()).recipe.stages.size(), 1U);
}

TEST(Commutator, SolvesFlowsWithAndWithoutAStabilisedConstraint) {
  const Recipe recipe{
      .shape = Shape::upper,
      .stages = {{.fields = {"v"}, .inner = amg()}, {.fields = {"p"}, .inner = commutator()}}};
  for (const std::string name : {"step-flow", "stokes"}) {
    UNWEAVE_REQUIRE_DATA("systems/" + name);
    const AutomaticOutcome outcome = solve_choice(bare_from_files(name).system(), {recipe});
    EXPECT_LT(outcome.report.iterations, 45) << name;
    EXPECT_LT(outcome.error, 1e-5) << name;
  }
}

TEST(Automatic, SolvesSystemsThatLackPivots) {
  EXPECT_EQ(solve_by_name(bare_from_entries({{0, 1, 1}, {1, 0, 1}}, {2})), 1);
  const BlockSystem swap = bare_from_entries({{0, 1, 1}, {1, 0, 1}}, {1, 1}).system();
  EXPECT_LT(solve_choice(swap, named_recipe("auto", swap)).error, 1e-12);

  // Differences of neighbours are constrained: first with no (2, 2) block, then with half of one.
  std::vector<Triplet> entries = triplets_of(laplacian({10, 10, 1}));
  for (Index k = 0; k < 40; ++k) {
    for (const Index side : {0, 1}) {
      entries.push_back({100 + k, 2 * k + side, 2.0 * side - 1});
      entries.push_back({2 * k + side, 100 + k, 2.0 * side - 1});
    }
  }
  EXPECT_LT(solve_by_name(bare_from_entries(entries, {100, 40})), 30);
  for (Index k = 100; k < 140; k += 2) entries.push_back({k, k, -1});
  EXPECT_LT(solve_by_name(bare_from_entries(entries, {100, 40})), 30);
  EXPECT_EQ(solve_by_name(bare_from_entries(entries, {140})), 1);
}

TEST(Automatic, SolvesOneFieldAndFieldsOfOneRow) {
  EXPECT_LT(solve_by_name(bare_from_entries(triplets_of(laplacian({25, 25, 25})), {15'625})), 15);
  EXPECT_EQ(solve_by_name(bare_from_entries({{0, 0, 1e10}, {1, 1, 1e-10}}, {1, 1})), 1);
  EXPECT_LT(solve_by_name(bare_from_entries(triplets_of(laplacian({5, 5, 1})), {1, 24})), 4);
}

TEST(Automatic, KeepsADenseRowAndColumnFromFillingTheMatrix) {
  constexpr Index rows = 50'000;
  const auto bordered = [](const Csr& shaft, double corner, const std::vector<Index>& sizes) {
    return bare_from_entries(triplets_of(arrow(shaft, 0.01, corner)), sizes);
  };
  const Csr diagonal = diagonal_csr(Vector(rows, 2.0));
  const Csr elliptic = laplacian({50, 50, 20});
  EXPECT_LT(solve_by_name(bordered(diagonal, 5, {1, rows})), 3);
  EXPECT_LT(solve_by_name(bordered(diagonal, 5, {1 + rows})), 10);
  EXPECT_LT(solve_by_name(bordered(elliptic, 0, {1, rows})), 25);
  EXPECT_LT(solve_by_name(bordered(elliptic, 1e3, {1, rows})), 25);
}

TEST(Automatic, TakesAMultiplierThatIsLabelledAsPartOfTheFieldItConstrains) {
  std::vector<Triplet> entries = triplets_of(laplacian({100, 100, 1}));
  for (Index k = 0; k < 10'000; ++k) {
    const Index constraint = 10'000 + k / 2;
    const double sign = k % 2 == 0 ? 1 : -1;
    entries.insert(entries.end(), {{k, constraint, sign}, {constraint, k, sign}});
    entries.insert(entries.end(), {{15'000, constraint, 1e-4}, {constraint, 15'000, 1e-4}});
  }
  EXPECT_LT(solve_by_name(bare_from_entries(entries, {10'000, 5001})), 60);
}

ElasticBody held_square(Index cells) {
  ElasticBody body{grid_mesh({cells, cells}), 1, 0.25};
  body.supports = {{grid_faces(body.mesh, 1, End::low)},
                   {grid_faces(body.mesh, 0, End::low), {true, false}}};
  return body;
}

TEST(Automatic, FindsComponentsHoweverTheyAreStored) {
  const Csr k = multiple_network_model(held_square(72), {{1, 1, 1}}, {})
                    .system(1)
                    .block("u", "u")
                    .matrix()
                    ->local();
  const BareSystem by_node = bare_from_entries(triplets_of(k), {k.rows});
  std::vector<Index> by_component(k.rows);
  std::vector<Index> without_supports(k.rows);
  for (Index i = 0, kept = 0; i < k.rows; ++i) {
    by_component[i] = i % 2 * (k.rows / 2) + i / 2;
    without_supports[i] = k.length(i) > 1 ? kept++ : -1;
  }
  const int iterations = solve_by_name(by_node);
  for (const BareSystem& bare :
       {rearranged(by_node, by_component), rearranged(by_node, without_supports),
        with_shuffled_rows(by_node)}) {
    EXPECT_EQ(choose_recipe(bare.system()).fields.at(0).components, 2);
    EXPECT_LT(solve_by_name(bare), 1.6 * iterations);
  }
  const BareSystem as_fields = bare_from_entries(
      triplets_of(rearranged(by_node, by_component).matrix), {k.rows / 2, k.rows / 2});
  EXPECT_NEAR(solve_by_name(as_fields), iterations, 3);
  const BareSystem scalar = bare_from_entries(triplets_of(laplacian({60, 60, 1})), {3600});
  EXPECT_TRUE(choose_recipe(scalar.system()).fields.empty());
}

BareSystem two_networks(double rate) {
  const ElasticBody body = held_square(36);
  const Drain top{grid_faces(body.mesh, 1, End::high)};
  return stripped(
      multiple_network_model(body, {{0.4, 0.1, 1, {top}}, {0.6, 0.1, 0.1}}, {{0, 1, rate}})
          .system(1));
}

TEST(Automatic, CopesWithAnyStrengthOfReactionInAnyUnits) {
  for (const double rate : {0.0, 1.0, 1e6}) {
    const int iterations = solve_by_name(two_networks(rate));
    EXPECT_LT(iterations, 50) << rate;
    EXPECT_NEAR(solve_by_name(with_other_units(two_networks(rate))), iterations, 3) << rate;
  }
}

TEST(Modal, UncouplesComponentsThatDiffuseAndReact) {
  const Csr l = laplacian({12, 12, 1});
  std::vector<Triplet> entries;
  for (const auto& [i, j, value] : triplets_of(l)) {
    entries.insert(entries.end(), {{i, j, value}, {144 + i, 144 + j, 0.01 * value}});
    if (i != j) continue;
    entries.insert(entries.end(),
                   {{i, i, 50}, {i, 144 + i, -50}, {144 + i, i, -50}, {144 + i, 144 + i, 50}});
  }
  // This solver is exact if the components are uncoupled, and otherwise poor.
  const InnerSolverPtr apart = amg({.coarsest_size = 300, .components = AmgComponents::separate});
  const BlockSystem system = with_other_units(bare_from_entries(entries, {144, 144})).system();
  const auto iterations = [&](const InnerSolverPtr& inner) {
    return solve_choice(system, {{.stages = {{.fields = {"a", "b"}, .inner = inner}}}})
        .report.iterations;
  };
  EXPECT_LE(iterations(modal({apart})), 3);
  EXPECT_GT(iterations(apart), 20);
}

BareSystem tied_squares() {
  const auto shifted = [](Point x) { return Point{x[0], x[1] + 1}; };
  TiedProblem problem{held_square(50), {grid_mesh({50, 50}, shifted), 10, 0.3}};
  problem.interface = grid_faces(problem.first.mesh, 1, End::high);
  problem.second.supports = {{grid_faces(problem.second.mesh, 0, End::low), {true, false}}};
  return stripped(tied_model(problem).system);
}

/// That of several processes, where monolithic multigrid does not run.
Choice choice_with_springs(const BlockSystem& system) {
  return choose_by_rules(system, std::array{interface_rule()}, {}, {.allow_direct = false});
}

TEST(Automatic, TurnsMultipliersOnAnInterfaceIntoSprings) {
  const BareSystem bare = tied_squares();
  EXPECT_FALSE(find_roles(bare.system()));
  for (const BareSystem& given : {bare, with_other_units(bare)}) {
    const Choice choice = choice_with_springs(given.system());
    EXPECT_EQ(choice.recipe.stages.front().fields.front(), "lambda");
    EXPECT_LT(solve_choice(given.system(), choice).report.iterations, 60);
    EXPECT_LT(solve_by_name(given), 60);
  }
}

TEST(Automatic, KeepsTheLawOfFrictionBetweenMultipliers) {
  BareSystem bare = tied_squares();
  // The last 20 points slip: a share of the normal traction takes the place of the tangential tie.
  const Index first = bare.matrix.rows - 40;
  std::vector<Triplet> entries = triplets_of(bare.matrix);
  std::erase_if(entries,
                [&](const Triplet& e) { return e.row >= first && (e.row - first) % 2 == 0; });
  for (Index row = first; row < bare.matrix.rows; row += 2)
    entries.insert(entries.end(), {{row, row, 1}, {row, row + 1, -0.3}});
  bare.matrix = csr_from_triplets(bare.matrix.rows, bare.matrix.rows, entries);
  const BlockSystem system = bare.system();
  EXPECT_LT(solve_by_name(bare), 30);
  const Choice choice = choice_with_springs(system);
  const AutomaticOutcome outcome = solve_choice(system, choice);
  EXPECT_EQ(choice.recipe.stages.front().fields.front(), "lambda");
  EXPECT_EQ(outcome.report.attempts.size(), 1U) << outcome.notes();
  EXPECT_LT(outcome.report.iterations, 70);
  EXPECT_LT(outcome.error, 1e-5);
  // The response to a load obeys the law.
  Vector load(system.rows(), 0.0);
  std::fill_n(load.begin(), system.field(0).size, 1.0);
  Vector response(system.rows());
  Solver(choice.described(system), choice.recipe).preconditioner().apply(load, response);
  EXPECT_NE(response[first + 1], 0);
  EXPECT_NEAR(response[first], 0.3 * response[first + 1], 1e-5 * std::abs(response[first + 1]));
}

/// The staggered differences of Stokes flow in a box, with `inertia` added to the diagonal.
BareSystem staggered_flow(Index cells, double inertia) {
  const Index faces = cells * (cells - 1);
  std::vector<Triplet> entries;
  for (const Index axis : {0, 1}) {
    for (const Triplet& entry : triplets_of(laplacian({cells - 1, cells, 1}))) {
      entries.push_back({axis * faces + entry.row, axis * faces + entry.column,
                         entry.value + (entry.row == entry.column ? inertia : 0)});
    }
    for (Index face = 0; face < faces; ++face) {
      for (const Index side : {0, 1}) {
        const Index along = face % (cells - 1) + side;
        const Index across = face / (cells - 1);
        const Index cell =
            2 * faces + (axis == 0 ? across * cells + along : along * cells + across);
        entries.push_back({axis * faces + face, cell, 2.0 * side - 1});
        entries.push_back({cell, axis * faces + face, 2.0 * side - 1});
      }
    }
  }
  return bare_from_entries(entries, {2 * faces, cells * cells});
}

TEST(Automatic, SolvesFlowAfterAStepOfAnyLength) {
  for (const double inertia : {0.0, 0.01, 0.1, 0.3, 10.0}) {
    const BlockSystem system = staggered_flow(64, inertia).system();
    const Report report =
        solve_choice(system, choose_recipe(system, {}, {.allow_direct = false})).report;
    EXPECT_TRUE(report.converged);
    EXPECT_LT(report.iterations, 50) << inertia;
    EXPECT_EQ(report.setup.stages.back().inner == "commutator", inertia == 0.1 || inertia == 0.3);
  }
}

TEST(Automatic, DoesNotTakeClearedRowsForConvection) {
  StokesProblem problem{grid_mesh({8, 8}), 1};
  BareSystem bare = stripped(stokes_model(problem).system);
  std::vector<Triplet> entries = triplets_of(bare.matrix);
  std::erase_if(entries, [](const Triplet& e) { return e.row < 36 && e.row != e.column; });
  bare.matrix = csr_from_triplets(bare.matrix.rows, bare.matrix.rows, entries);
  EXPECT_EQ(choose_recipe(bare.system()).recipe.stages.front().schur->type(), "local-solves");
  for (Index row = 36; row < 160; ++row) {
    entries.insert(entries.end(), {{row, row + 2, 2}, {row, row - 2, -2}});
  }
  bare.matrix = csr_from_triplets(bare.matrix.rows, bare.matrix.rows, entries);
  EXPECT_EQ(choose_recipe(bare.system()).recipe.stages.back().inner->type(), "commutator");
}

}  // namespace
}  // namespace unweave::test

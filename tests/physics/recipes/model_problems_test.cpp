// The solvers for other physics against their theory, and the automatic recipe's choice of them.

#include "bench/support/model_problems.hpp"

#include <algorithm>

#include <gtest/gtest.h>

#include "bench/support/catalogue.hpp"
#include "bench/support/whitney_forms.hpp"
#include "strategies/src/composite/nodal_spaces.hpp"
#include "tests/support/dense.hpp"
#include "tests/support/errors.hpp"
#include "tests/support/solving.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/physics/recipes/named.hpp"
#include "unweave/strategies/composite/auxiliary_space.hpp"
#include "unweave/strategies/composite/gauged.hpp"
#include "unweave/strategies/composite/square_blocks.hpp"
#include "unweave/strategies/recipes/generic.hpp"
#include "unweave/strategies/schwarz/schwarz.hpp"

namespace unweave::test {
namespace {

Choice scalable_choice(const BlockSystem& system) {
  return named_recipe("auto", system, {}, {.allow_direct = false});
}

std::vector<std::string_view> inner_types(const BlockSystem& system) {
  std::vector<std::string_view> types;
  for (const Stage& stage : scalable_choice(system).recipe.stages)
    types.push_back(stage.inner->type());
  return types;
}

/// Of a solve that must be right.
int iterations_with(const BlockSystem& system, const Recipe& recipe) {
  const auto [report, error] = solve_random(scalable_choice(system).described(system), recipe);
  EXPECT_TRUE(report.converged);
  EXPECT_LT(error, 1e-4);
  return report.iterations;
}

int automatic_iterations(const BlockSystem& system) {
  return iterations_with(system, scalable_choice(system).recipe);
}

Recipe all_in_one(const BlockSystem& system, InnerSolverPtr inner) {
  return {.stages = {{.fields = system.field_names(), .inner = std::move(inner)}}};
}

// They are local together, and yet constrain the fluxes and the solid.
TEST(PoreNetworks, KeepTheirPressuresForLast) {
  const std::vector<model::Problem> problems = model::catalogue();
  const BlockSystem system =
      std::ranges::find(problems, "networks", &model::Problem::name)->build(8);
  EXPECT_LT(automatic_iterations(system), 45);
}

TEST(AuxiliarySpace, InterpolatesConstantFieldsExactly) {
  const model::WhitneyForms forms(3, 3);
  const Field faces = model::grad_div(3, 1).field(0);
  for (const int degree : {1, 2}) {
    for (const Csr& each : degree == 1 ? edge_interpolations(faces) : face_interpolations(faces)) {
      const Dense unit = dense(each) * column(Vector(each.cols, 1.0));
      EXPECT_LT(norm(dense(*forms.derivative(degree).matrix()) * unit), 1e-13);
      EXPECT_NEAR((transposed(unit) * dense(*forms.mass(degree).matrix()) * unit)(0, 0), 1, 1e-13);
    }
  }
}

TEST(AuxiliarySpace, HasItsEigenvaluesJustBelowOne) {
  for (const BlockSystem& system : {model::eddy_current(3, 3, 1), model::grad_div(4, 1)}) {
    const Preconditioner inverse(system, all_in_one(system, auxiliary_space()));
    EXPECT_TRUE(inverse.is_symmetric());
    for (const auto value : eigenvalues(dense(inverse) * dense(system.to_csr()))) {
      EXPECT_GT(value.real(), 0.4);
      EXPECT_LT(value.real(), 1.001);
    }
  }
}

TEST(AuxiliarySpace, KeepsTheIterationsFlatUnderJumps) {
  EXPECT_EQ(inner_types(model::eddy_current(3, 6, 1e4)),
            std::vector<std::string_view>{"auxiliary-space"});
  for (const Index cells : {6, 14}) {
    EXPECT_LT(automatic_iterations(model::eddy_current(2, 4 * cells, 1e4)), 25);
    EXPECT_LT(automatic_iterations(model::eddy_current(3, cells, 1e4)), 25);
    EXPECT_LT(automatic_iterations(model::grad_div(cells, 1e4)), 25);
  }
}

TEST(Gauged, IsTheInverseWithExactParts) {
  // With a mass term in proportion to the gauge's, the block on the edges is regular.
  const model::WhitneyForms forms(3, 3);
  const Index inner = forms.from_interior().cols();
  std::vector<Triplet> reversal(inner);
  for (Index i = 0; i < inner; ++i) reversal[i] = {i, inner - 1 - i, 1};
  const Block gauge = forms.mass(1) * forms.derivative(0) * forms.from_interior() *
                      make_matrix(csr_from_triplets(inner, inner, reversal));
  BlockSystem system({{.name = "gauge", .size = inner}, model::magnetostatics(3, 1).field(0)});
  system.set_block("u", "u", forms.energy(1) + forms.mass(1));
  system.set_block("u", "gauge", gauge);
  system.set_block("gauge", "u", -1e3 * gauge.transposed());
  const Preconditioner exact(system, all_in_one(system, gauged({direct(), direct()})));
  EXPECT_LT(distance(dense(exact), inverse(dense(system.to_csr()))), 1e-9);
}

TEST(Gauged, KeepsTheIterationsFlatUnderJumps) {
  EXPECT_EQ(inner_types(model::magnetostatics(6, 1)), std::vector<std::string_view>{"gauged"});
  for (const Index cells : {6, 14})
    EXPECT_LT(automatic_iterations(model::magnetostatics(cells, 1e4)), 15);
  const BlockSystem lone = model::eddy_current(3, 3, 1);
  EXPECT_TRUE(throws<RecipeError>("needs a stage of two fields",
                                  [&] { return Solver(lone, all_in_one(lone, gauged())); }));
}

TEST(Gauged, IsNotChosenForTheDivergenceOfAFlux) {
  const model::WhitneyForms forms(2, 12);
  BlockSystem system(
      {model::eddy_current(2, 12, 1).field(0), {.name = "p", .size = forms.size(2)}});
  system.set_block("u", "u", forms.mass(1));
  system.set_block("p", "u", forms.derivative(1));
  system.set_block("u", "p", forms.derivative(1).transposed());
  EXPECT_EQ(inner_types(system).size(), 2U);
  EXPECT_LT(automatic_iterations(system), 40);
}

TEST(AuxiliarySpace, SaysWhatItLacks) {
  BlockSystem system = model::grad_div(6, 1);
  Field field = system.field(0);
  field.curl.reset();
  EXPECT_TRUE(throws<InputError>("the discrete gradient has 882 rows; expected the field's 756",
                                 [&] { system.describe(field); }));
  field = system.field(0);
  field.vertices.pop_back();
  EXPECT_TRUE(throws<InputError>("coordinates of 343 vertices", [&] { system.describe(field); }));

  field = system.field(0);
  field.gradient = make_matrix(csr_from_triplets(field.gradient->rows(), 0, {}));
  EXPECT_TRUE(throws<InputError>("has no columns", [&] { system.describe(field); }));

  EXPECT_EQ(inner_types(model::bare(model::grad_div(20, 1))).back(), "schwarz");
  system = model::bare(model::eddy_current(3, 16, 1));
  EXPECT_TRUE(throws<RecipeError>("needs the discrete gradient", [&] {
    return Solver(system, all_in_one(system, auxiliary_space()));
  }));
  EXPECT_TRUE(std::ranges::any_of(scalable_choice(system).reasons, [](const std::string& reason) {
    return reason.find("attach its discrete gradient") != std::string::npos;
  }));
  EXPECT_LT(automatic_iterations(system), 20);
}

TEST(SquareBlocks, HasItsEigenvaluesBetweenAHalfAndOne) {
  for (const double parameter : {1e-2, 1e2, 1e6}) {
    BlockSystem heat = model::harmonic_heat(2, 7, parameter);
    BlockSystem control = heat;
    const Block& mass = heat.block("im", "re");
    const Block& laplacian = heat.block("re", "re");
    control.set_block("re", "re", mass);
    control.set_block("re", "im", 1e3 * laplacian);
    control.set_block("im", "re", 1e-3 * laplacian);
    control.set_block("im", "im", -mass);
    for (const BlockSystem& system : {heat, control}) {
      const Preconditioner inverse(system, all_in_one(system, square_blocks({.inner = direct()})));
      for (const auto value : eigenvalues(dense(inverse) * dense(system.to_csr()))) {
        EXPECT_NEAR(value.real(), 0.75, 0.25 + 1e-6);
        EXPECT_NEAR(value.imag(), 0, 1e-6);
      }
    }
  }
}

TEST(SquareBlocks, ServeOptimalControlAtAnyCost) {
  EXPECT_EQ(inner_types(model::optimal_control(2, 20, 1e-4)).back(), "square-blocks");
  EXPECT_EQ(inner_types(model::harmonic_heat(2, 20, 10)).back(), "square-blocks");
  for (const double cost : {1e-2, 1e-5, 1e-8})
    EXPECT_LT(automatic_iterations(model::optimal_control(2, 40, cost)), 25);
  const BlockSystem plate = model::clamped_plate(4);
  EXPECT_TRUE(throws<RecipeError>(
      "two fields of one size", [&] { return Solver(plate, all_in_one(plate, square_blocks())); }));
}

TEST(Schwarz, SolvesSaddlePointsWhateverTheirSignsAndUnits) {
  for (const BlockSystem& given : {model::enclosed_flow(2, 32, 500, 0),
                                   model::enclosed_flow(2, 32, 0, 1e8), model::clamped_plate(40)}) {
    const Recipe recipe = all_in_one(given, schwarz({.part_rows = 400}));
    const int iterations = iterations_with(given, recipe);
    EXPECT_LT(iterations, 25);
    BlockSystem turned = given;
    const std::string& last = given.field(1).name;
    for (const std::string& column : given.field_names())
      turned.set_block(last, column, -1e6 * given.block(last, column));
    EXPECT_NEAR(iterations_with(turned, recipe), iterations, 2);
  }
}

TEST(Automatic, LeavesARecipeThatStallsForAStrongerOne) {
  const BlockSystem system = model::elastic_square(80, 0.499999);
  const auto finisher = [&](int dropped_fallbacks) {
    const auto choose = [&](const BlockSystem& given, const auto&) {
      Choice choice = scalable_choice(given);
      choice.fallbacks.erase(choice.fallbacks.begin(),
                             choice.fallbacks.begin() + dropped_fallbacks);
      return choice;
    };
    Solver solver = Solver::choosing(system, choose, {.error_tolerance = 0});
    const Report report = solve_random(solver, system).report;
    EXPECT_TRUE(report.converged);
    return report.setup.stages.front().inner;
  };
  EXPECT_EQ(finisher(0), "monolithic");
  EXPECT_EQ(finisher(1), "schwarz");
}

TEST(Direct, HalvesTheFactorsOfWhatScalingTheFieldsMakesSymmetric) {
  BlockSystem flow = model::enclosed_flow(2, 44, 0, 0);
  for (const std::string& column : flow.field_names())
    flow.set_block("p", column, 1e7 * flow.block("p", column));
  const auto entries_with = [&](DirectMethod method) {
    const Recipe recipe = all_in_one(flow, direct({.method = method, .allow_singular = true}));
    EXPECT_LE(iterations_with(flow, recipe), 2);
    return static_cast<double>(Preconditioner(flow, recipe).entries());
  };
  EXPECT_LT(entries_with(DirectMethod::automatic), 0.6 * entries_with(DirectMethod::lu));
}

/// The deflection has a row for every vertex, and those on the edge are identity rows.
BlockSystem plate_with_prescribed_rows(Index cells) {
  const model::WhitneyForms forms(2, cells);
  const Block inside = forms.from_interior() * forms.from_interior().transposed();
  const Block edge = diagonal_block(native_backend(), Vector(forms.size(0), 1.0)) - inside;
  BlockSystem plate(
      {{.name = "moment", .size = forms.size(0)}, {.name = "w", .size = forms.size(0)}});
  plate.set_block("moment", "moment", forms.mass(0));
  plate.set_block("moment", "w", forms.energy(0) * inside);
  plate.set_block("w", "moment", inside * forms.energy(0));
  plate.set_block("w", "w", edge);
  return model::bare(plate);
}

TEST(Direct, DelaysNoPivotsOfAMixedPlate) {
  const BlockSystem plate = plate_with_prescribed_rows(70);
  // The same graph, with every pivot safe.
  BlockSystem dominant = plate;
  for (const std::string& name : plate.field_names())
    dominant.set_block(name, name,
                       plate.block(name, name) +
                           diagonal_block(native_backend(), Vector(plate.field(name).size,
                                                                   name == "w" ? -10.0 : 10.0)));
  const auto entries = [](const BlockSystem& system) {
    return static_cast<double>(Preconditioner(system, all_in_one(system, direct())).entries());
  };
  EXPECT_LT(entries(plate), 1.3 * entries(dominant));
}

TEST(Automatic, GivesAPlateSquareBlocksOnlyWhileItsMeshIsCoarse) {
  const BlockSystem coarse = plate_with_prescribed_rows(30);
  EXPECT_EQ(inner_types(coarse).back(), "square-blocks");
  EXPECT_LT(automatic_iterations(coarse), 80);
  const BlockSystem fine = plate_with_prescribed_rows(70);
  EXPECT_EQ(inner_types(fine).back(), "schwarz");
  EXPECT_LT(automatic_iterations(fine), 20);
}

// These are the recipes of several processes, where monolithic multigrid does not run.
TEST(Automatic, FollowsStabilisedFlowWithTwoStages) {
  const auto by_stages = [](const BlockSystem& system) {
    return choose_by_rules(system, std::array{transport_rule(), field_by_field_rule()}, {},
                           {.allow_direct = false})
        .recipe;
  };
  for (const double reynolds : {200, 5000}) {
    const BlockSystem flow = model::stabilised_flow(14, reynolds);
    EXPECT_EQ(by_stages(flow).then.size(), 1U);
    EXPECT_LT(iterations_with(flow, by_stages(flow)), 40);
    EXPECT_LT(automatic_iterations(flow), 20);
  }
  // A penalty on jumps is no Laplacian.
  EXPECT_EQ(by_stages(model::enclosed_flow(2, 32, 200, 0)).stages.back().inner->type(),
            "commutator");
}

TEST(Automatic, LearnsTheRotationsOfStiffGrains) {
  const BlockSystem system = model::stiff_grains(16, 1e4);
  const Choice choice = scalable_choice(system);
  const auto steps_with = [&](const Recipe& recipe) {
    const Vector load(system.rows(), 1.0);
    return Solver(choice.described(system), recipe, {.max_iterations = 100, .error_tolerance = 0})
        .solve(load)
        .report.iterations;
  };
  EXPECT_EQ(choice.fallbacks.at(2).stages.front().inner->type(), "adaptive");
  EXPECT_EQ(steps_with(choice.recipe), 100);
  EXPECT_LT(steps_with(choice.fallbacks.at(2)), 30);
}

TEST(Automatic, TakesNoReactionForAScalingOfTheUnknowns) {
  const model::WhitneyForms forms(2, 30);
  const auto reaction = [](const std::array<double, 3>& x) {
    return 300 * std::sin(6 * x[0] + 0.1);
  };
  const Block a = forms.energy(0) + forms.mass(0, reaction);
  BlockSystem system({{.name = "c", .size = a.rows()}});
  system.set_block("c", "c", a);
  EXPECT_FALSE(scalable_choice(system).recipe.preprocess);
  const Block units = diagonal_block(
      native_backend(), tabulate(a.rows(), [](Index i) { return 1 + random_uniform(1, i); }));
  system.set_block("c", "c", units * (forms.energy(0) + forms.mass(0)) * units);
  EXPECT_TRUE(scalable_choice(system).recipe.preprocess);
}

TEST(Exact, EliminatesASmallPressureThatIsFreeByAConstant) {
  // A tracer that is driven by the velocity, and pushes it in turn.
  const BlockSystem flow = model::enclosed_flow(2, 4, 0, 0);
  BlockSystem system(
      {flow.field("v"), flow.field("p"), {.name = "c", .size = flow.field("v").size}});
  for (const std::string& row : flow.field_names()) {
    for (const std::string& column : flow.field_names())
      system.set_block(row, column, flow.block(row, column));
  }
  const Block& viscous = flow.block("v", "v");
  system.set_block("c", "c", viscous);
  system.set_block("v", "c", 0.1 * diagonal_block(native_backend(), diagonal_of(viscous)));
  system.set_block("c", "v", -system.block("v", "c"));
  EXPECT_LE(iterations_with(system, exact_recipe({"v", "p", "c"})), 2);
}

TEST(Automatic, TakesAPotentialAfterWhatDriftsInIt) {
  const BlockSystem system = model::electrolyte(12, 0.01);
  EXPECT_EQ(scalable_choice(system).recipe.stages.back().fields, std::vector<std::string>{"phi"});
  EXPECT_LT(automatic_iterations(system), 60);
}

TEST(Automatic, AddsNoMassTermForACouplingOfSecondOrder) {
  EXPECT_LE(automatic_iterations(model::piezoelectric(20)),
            automatic_iterations(model::piezoelectric(10)) + 2);
}

TEST(Automatic, PutsAOneWayCouplingAboveTheDiagonal) {
  for (const bool second_drives : {false, true}) {
    BlockSystem system = model::harmonic_heat(2, 12, 1);
    system.set_block(second_drives ? "im" : "re", second_drives ? "re" : "im", {});
    EXPECT_EQ(iterations_with(system, with_inner(scalable_choice(system).recipe, direct())), 1);
  }
}

}  // namespace
}  // namespace unweave::test

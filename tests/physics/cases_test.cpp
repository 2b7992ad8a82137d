#include "unweave/physics/poromechanics/cases.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <gtest/gtest.h>

#include "tests/support/dense.hpp"
#include "tests/support/errors.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/physics/poromechanics/closed_forms.hpp"
#include "unweave/physics/poromechanics/simulation.hpp"
#include "unweave/physics/recipes/named.hpp"

namespace unweave::test {
namespace {

constexpr Material compressible_soil = {.young_modulus = 3,
                                        .poisson_ratio = 0.25,
                                        .permeability = SymmetricTensor::isotropic(2e-4),
                                        .biot_coefficient = 0.8,
                                        .storage = 0.1};

Choice implicit_for(const BlockSystem& system) { return named_recipe("implicit", system); }

/// The steps of a simulation, all of which must converge.
std::vector<TimeStep> history_of(const PoroelasticModel& model, const Schedule& schedule) {
  std::vector<TimeStep> steps;
  const auto keep = [&](const TimeStep& step) {
    steps.push_back(step);
    return true;
  };
  EXPECT_TRUE(simulate(model, {schedule, implicit_for, {}, keep}).report.converged);
  return steps;
}

/// In two dimensions, which give the same pressures as three.
Case plane_case(const std::string& name, int size, double theta = 1) {
  return make_case(
      {.name = name, .size = size, .dimension = 2, .discretisation = {.theta = theta}});
}

double largest_error(const Case& sample, const std::vector<TimeStep>& steps) {
  double largest = 0;
  for (const TimeStep& step : steps) {
    largest = std::max(largest, pressure_error(sample.model.mesh(), step.state, *sample.exact));
  }
  return largest;
}

/// At a tenth of the characteristic time, after equal steps.
double final_error(const Case& sample, int steps) {
  const Schedule schedule = {.first_step = 90.0 / steps, .end_time = 90, .growth = 1};
  return largest_error(sample, {history_of(sample.model, schedule).back()});
}

std::vector<Index> field_sizes(const CaseOptions& options) {
  const BlockSystem system = make_case(options).model.system(1);
  std::vector<Index> sizes(system.field_count());
  for (int k = 0; k < system.field_count(); ++k) sizes[k] = system.field(k).size;
  return sizes;
}

TEST(ClosedForms, StartUndrainedAndEndDrained) {
  const Material& soil = compressible_soil;
  const TerzaghiSolution terzaghi(soil, 2, 5);
  const double undrained_modulus = soil.uniaxial_modulus() + 0.8 * 0.8 / 0.1;
  EXPECT_NEAR(terzaghi.pressure(0.7, 1e-4), 0.8 / 0.1 * 5 / undrained_modulus, 1e-12);
  EXPECT_NEAR(terzaghi.settlement(0), 2 * 5 / undrained_modulus, 1e-4);
  EXPECT_NEAR(terzaghi.settlement(1e4), 2 * 5 / soil.uniaxial_modulus(), 1e-14);

  const MandelSolution mandel(soil, 2, 5);
  const double undrained_bulk = soil.bulk_modulus(2) + 0.8 * 0.8 / 0.1;
  EXPECT_NEAR(mandel.pressure(0.7, 1e-6), 0.8 / 0.1 * 5 / (2 * undrained_bulk), 1e-3);
  EXPECT_NEAR(mandel.initial_pressure(), 0.8 / 0.1 * 5 / (2 * undrained_bulk), 1e-14);
  EXPECT_NEAR(mandel.vertical_strain(0), -5 / (4 * undrained_bulk) - 5 / (4 * 1.2), 1e-4);
  EXPECT_NEAR(mandel.vertical_strain(1e4), -5 * (1 - 0.25 * 0.25) / 3, 1e-14);
}

TEST(Terzaghi, IsMetWithinTwoPerCentAtEveryStep) {
  const Case terzaghi = plane_case("terzaghi", 40);
  EXPECT_LT(largest_error(terzaghi, history_of(terzaghi.model, terzaghi.schedule)), 0.02);
}

TEST(Terzaghi, IsMetWithCompressibleConstituents) {
  PoroelasticProblem problem = plane_case("terzaghi", 19).model.problem();
  problem.materials = {compressible_soil};
  const PoroelasticState state =
      history_of(PoroelasticModel(problem), {.first_step = 0.005, .end_time = 0.2, .growth = 1})
          .back()
          .state;
  const TerzaghiSolution exact(compressible_soil, 1, 1e4);
  const auto pressure = [&](const Point& x, double time) { return exact.pressure(x[1], time); };
  EXPECT_LT(pressure_error(problem.mesh, state, {pressure, exact.initial_pressure()}), 0.005);
  EXPECT_NEAR(-state.displacement.back() / exact.settlement(0.2), 1, 0.005);
}

TEST(Mandel, IsMetWithinTwoPerCentAndThePressureRisesBeforeItFalls) {
  const Case mandel = plane_case("mandel", 40);
  const std::vector<TimeStep> steps = history_of(mandel.model, mandel.schedule);
  EXPECT_LT(largest_error(mandel, steps), 0.02);
  std::vector<double> centre;
  centre.reserve(steps.size());
  for (const TimeStep& step : steps)
    centre.push_back(step.state.pressure[0] / mandel.exact->initial);
  EXPECT_NEAR(centre.front(), 1, 0.01);
  EXPECT_GT(*std::max_element(centre.begin(), centre.end()), 1.08);
  EXPECT_LT(centre.back(), 0.3);
}

TEST(Consolidation, TheErrorFallsWithTheSquareOfTheCellsAndWithTheStep) {
  for (const std::string name : {"terzaghi", "mandel"}) {
    const double coarse = final_error(plane_case(name, 5), 4);
    const double middle = final_error(plane_case(name, 10), 16);
    const double fine = final_error(plane_case(name, 20), 64);
    EXPECT_GT(coarse / middle, 3.5) << name;
    EXPECT_GT(middle / fine, 3.5) << name;
  }
}

TEST(Consolidation, TwoDimensionsGiveThePressuresOfThree) {
  for (const std::string name : {"terzaghi", "mandel"}) {
    const Schedule schedule = {.first_step = 9, .end_time = 18};
    const Case solid = make_case({.name = name, .size = 8});
    EXPECT_LT(distance(history_of(solid.model, schedule).back().state.pressure,
                       history_of(plane_case(name, 8).model, schedule).back().state.pressure),
              1e-6);
  }
}

TEST(ThetaMethod, IsOfSecondOrderAtOneHalfAndOfFirstAtOne) {
  PoroelasticProblem problem = plane_case("terzaghi", 4).model.problem();
  problem.loads[0].traction = [](const Point&, double t) { return Point{0, -std::sin(t / 100)}; };
  for (const double theta : {0.5, 1.0}) {
    const PoroelasticModel model(problem, {.theta = theta});
    const auto pressure = [&](int steps) {
      const Schedule schedule = {.first_step = 200.0 / steps, .end_time = 200, .growth = 1};
      return history_of(model, schedule).back().state.pressure;
    };
    const double ratio =
        distance(pressure(16), pressure(32)) / distance(pressure(32), pressure(64));
    EXPECT_NEAR(ratio, theta == 1 ? 2 : 4, 0.2);
  }
}

TEST(Schedule, GrowsToItsLimitAndEndsOnTime) {
  EXPECT_EQ(step_lengths({.first_step = 1, .end_time = 14, .growth = 2, .longest_step = 5}),
            (std::vector<double>{1, 2, 4, 5, 2}));
  EXPECT_EQ(step_lengths({.first_step = 0.1, .end_time = 1, .growth = 1}), std::vector(10, 0.1));
  EXPECT_EQ(step_lengths({.first_step = 5, .end_time = 2}), std::vector{2.0});
}

TEST(Schedule, RefusesWhatWouldNeverEnd) {
  EXPECT_TRUE(throws<InputError>("first time step is 0;", [] { step_lengths({0, 1}); }));
  EXPECT_TRUE(throws<InputError>("end time is -1;", [] { step_lengths({1, -1}); }));
  EXPECT_TRUE(throws<InputError>("steps is 0.5;", [] { step_lengths({1, 9, 0.5}); }));
  EXPECT_TRUE(throws<InputError>("longest time step is 0;", [] { step_lengths({1, 9, 1, 0}); }));
  EXPECT_TRUE(throws<LimitError>("more than 1000000", [] { step_lengths({1e-9, 1, 1}); }));
}

TEST(Simulation, RebuildsOnlyWhatDependsOnTheStep) {
  const Schedule schedule = {.first_step = 1, .end_time = 5, .growth = 2, .longest_step = 2};
  const std::vector<TimeStep> steps = history_of(plane_case("mandel", 4).model, schedule);
  ASSERT_EQ(steps.size(), 3U);
  for (const PieceReport& piece : steps[1].report.setup.pieces) {
    EXPECT_EQ(piece.rebuilt, piece.varies) << piece.name;
  }
  for (const PieceReport& piece : steps[2].report.setup.pieces) {
    EXPECT_FALSE(piece.rebuilt) << piece.name;
  }
  EXPECT_EQ(steps[2].state.time, 5);
}

TEST(Simulation, RecyclesByDefaultAndReachesTheSameState) {
  const PoroelasticModel model = plane_case("mandel", 12).model;
  const Schedule schedule = {.first_step = 1, .end_time = 100, .growth = 1.05};
  const std::vector<TimeStep> plain = history_of(model, schedule);
  int saved = 0;
  int lagged = 0;
  const auto count = [&](const TimeStep& step) {
    saved += plain.at(step.number - 1).report.iterations - step.report.iterations;
    lagged += step.report.lagged ? 1 : 0;
    return true;
  };
  const TimeStep last =
      simulate(model, {.schedule = schedule, .choose = implicit_for, .on_step = count});
  EXPECT_GT(saved, 4 * last.number);
  EXPECT_GT(lagged, 0);
  EXPECT_LT(distance(last.state.pressure, plain.back().state.pressure), 1e-5);
}

TEST(Simulation, MovesToAFallbackWhenTheRecipeCannotBeBuilt) {
  const Case mandel = plane_case("mandel", 4);
  const auto choose = [](const BlockSystem& system) {
    Choice choice = implicit_for(system);
    choice.fallbacks = {choice.recipe};
    // The pressure has no pivot of its own.
    std::reverse(choice.recipe.stages.begin(), choice.recipe.stages.end());
    return choice;
  };
  const TimeStep last = simulate(mandel.model, {{1, 7, 2}, choose});
  EXPECT_EQ(last.number, 3);
  EXPECT_TRUE(last.report.converged);
  EXPECT_EQ(last.report.setup.order.front(), "u");
}

TEST(Simulation, EndsWhenAskedAndAtAStepThatFails) {
  const Case mandel = plane_case("mandel", 4);
  SimulationOptions options{mandel.schedule, implicit_for};
  options.on_step = [](const TimeStep& step) { return step.number < 3; };
  EXPECT_EQ(simulate(mandel.model, options).number, 3);

  options.solver = {.tolerance = 1e-30, .max_iterations = 2};
  const TimeStep failed = simulate(mandel.model, options);
  EXPECT_EQ(failed.number, 1);
  EXPECT_FALSE(failed.report.converged);
}

TEST(Cases, MandelHasThePublishedSizes) {
  using Sizes = std::vector<Index>;
  EXPECT_EQ(field_sizes({.name = "mandel", .size = 10}), (Sizes{726, 420, 100}));
  EXPECT_EQ(field_sizes({.name = "mandel", .size = 20}), (Sizes{3969, 2880, 800}));
  EXPECT_EQ(field_sizes({.name = "mandel", .size = 40}), (Sizes{25'215, 21'120, 6400}));
  EXPECT_EQ(field_sizes({.name = "mandel", .size = 80}), (Sizes{177'147, 161'280, 51'200}));
  EXPECT_EQ(field_sizes({.name = "mandel", .size = 10, .discretisation = {Form::hybrid}}),
            (Sizes{726, 600, 100, 420}));
  EXPECT_EQ(field_sizes({.name = "mandel", .size = 10, .discretisation = {Form::condensed}}),
            (Sizes{726, 100, 420}));
}

TEST(Cases, TheReservoirHasThePublishedSizeAtSixteenLayers) {
  // The size is linear in the layers, and two small models are much quicker than the large one.
  const auto rows = [](int layers) {
    return make_case({.name = "reservoir", .layers = layers}).model.system(1).rows();
  };
  const Index first = rows(1);
  const Index per_layer = rows(2) - first;
  EXPECT_EQ(first + 15 * per_layer, 1'550'011);
  EXPECT_EQ(first + 34 * per_layer, 3'326'948);
}

TEST(Cases, TheReservoirReadsThePermeabilityFromTheTopDown) {
  CaseOptions options{.name = "reservoir", .size = 3, .layers = 2};
  constexpr int cells = 60 * 220 * 85;
  options.permeability.resize(3 * cells);
  std::iota(options.permeability.begin(), options.permeability.end(), 1.0);
  // The cell (2, 5) of the lower of two layers of 3 x 11.
  const SymmetricTensor k = make_case(options).model.problem().material(2 + 3 * 5).permeability;
  constexpr double position = 1 + 2 + 60 * 5 + 60 * 220;
  constexpr double millidarcy = 9.869233e-16;
  EXPECT_DOUBLE_EQ(k.xx, position * millidarcy);
  EXPECT_DOUBLE_EQ(k.yy, (position + cells) * millidarcy);
  EXPECT_DOUBLE_EQ(k.zz, (position + 2 * cells) * millidarcy);

  options.layers = 86;
  EXPECT_TRUE(throws<InputError>("layers is 86", [&] { make_case(options); }));
}

TEST(Cases, EachIsRegularInEveryFormEvenOnOneCell) {
  for (const std::string& name : case_names()) {
    for (const int size : {1, 3}) {
      for (const Form form : {Form::mixed, Form::hybrid, Form::condensed}) {
        CaseOptions options{.name = name, .size = size, .discretisation = {.form = form}};
        if (name == "reservoir") options.layers = 2;
        const Case sample = make_case(options);
        const double dt = sample.default_step();
        const PoroelasticState state = history_of(sample.model, {dt, dt}).back().state;
        EXPECT_GT(norm(column(state.pressure)), 0) << name;
      }
    }
  }
}

TEST(Cases, TheGroundSinksUnderTheEmbankmentAndOverThePumpedBasin) {
  for (const std::string name : {"embankment", "basin"}) {
    const Case site = make_case({.name = name, .size = 8});
    const Vector u = history_of(site.model, {site.steps[2], site.steps[2]})[0].state.displacement;
    double lowest = 0;
    for (std::size_t k = 2; k < u.size(); k += 3) lowest = std::min(lowest, u[k]);
    EXPECT_LT(lowest, -0.001) << name;
    EXPECT_GT(lowest, -1) << name;
  }
}

TEST(Cases, RefuseOptionsThatDoNotFit) {
  const auto refuses = [](std::string_view words, const CaseOptions& options) {
    return throws<InputError>(words, [&] { make_case(options); });
  };
  EXPECT_TRUE(refuses("the cases are terzaghi, mandel", {.name = "mandle"}));
  EXPECT_TRUE(refuses("case \"mandel\": size is 0", {.name = "mandel", .size = 0}));
  EXPECT_TRUE(refuses("dimension is 2; expected 3", {.name = "basin", .dimension = 2}));
  EXPECT_TRUE(refuses("only \"reservoir\" takes layers", {.name = "basin", .layers = 4}));
  EXPECT_TRUE(refuses("layers is 0", {.name = "reservoir", .layers = 0}));
  EXPECT_TRUE(refuses("has 2 values", {.name = "reservoir", .permeability = {1, 2}}));
  for (const std::string& name : case_names()) {
    EXPECT_TRUE(throws<LimitError>("cells", [&] { make_case({name, 2'000'000'000}); })) << name;
  }
}

}  // namespace
}  // namespace unweave::test

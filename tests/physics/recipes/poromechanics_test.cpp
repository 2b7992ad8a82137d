#include <array>
#include <cmath>
#include <map>

#include <gtest/gtest.h>

#include "tests/support/allocations.hpp"
#include "tests/support/errors.hpp"
#include "tests/support/matrices.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/systems.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/physics/poromechanics/cases.hpp"
#include "unweave/physics/recipes/fixed_stress.hpp"
#include "unweave/physics/recipes/named.hpp"
#include "unweave/physics/recipes/relaxed.hpp"
#include "unweave/strategies/analysis/spectrum.hpp"
#include "unweave/strategies/composite/composite.hpp"
#include "unweave/strategies/inner/direct.hpp"

namespace unweave::test {
namespace {

constexpr double mandel_time = 900;

PoroelasticModel recipe_model(int size, Form form = Form::mixed) {
  return make_case({.name = "mandel", .size = size, .discretisation = {.form = form}}).model;
}

PoroelasticRoles mixed_roles() { return {"u", "q", "p", ""}; }

/// Direct solves in place of multigrid and incomplete factorisations.
Recipe with_direct_solves(Recipe recipe) {
  const auto replace = [](std::vector<Stage>& stages) {
    for (Stage& stage : stages) {
      if (stage.inner->type() != "jacobi") stage.inner = direct();
    }
  };
  replace(recipe.stages);
  for (Sequel& sequel : recipe.then) replace(sequel.stages);
  return recipe;
}

/// Iteration counts of an independent implementation on Mandel's problem at a/h = 10, for dt/tc of
/// 1e-8, 1e-4, 1e-2, 1 and 1e4.
template <class MakeRecipe>
void expect_reference_counts(std::array<int, 5> expected, const MakeRecipe& make_recipe) {
  const PoroelasticModel model = recipe_model(10);
  const std::array steps = {1e-8, 1e-4, 1e-2, 1.0, 1e4};
  for (std::size_t k = 0; k < steps.size(); ++k) {
    const BlockSystem system = model.system(steps[k] * mandel_time);
    const auto [report, error] = solve_random(system, with_direct_solves(make_recipe(system)));
    EXPECT_TRUE(report.converged);
    EXPECT_NEAR(report.iterations, expected[k], std::max(1.0, 0.15 * expected[k]))
        << "dt/tc = " << steps[k];
    testing::Test::RecordProperty("iterations" + std::to_string(k), report.iterations);
  }
}

/// With one bound infinite, so that its remedy is always used, and the other zero.
Recipe forced_erpf2(const BlockSystem& system, bool on_displacement) {
  const double alpha = relaxation_for(system, mixed_roles()).alpha;
  const Relaxation forced{alpha, on_displacement ? INFINITY : 0, on_displacement ? 0 : INFINITY};
  return relaxed_recipe(mixed_roles(), forced, Remedy::factored, Remedy::factored);
}

TEST(ReferenceCounts, ImplicitWithTheAlgebraicFixedStress) {
  expect_reference_counts({20, 15, 12, 14, 14},
                          [](const BlockSystem&) { return implicit_recipe(mixed_roles()); });
}

TEST(ReferenceCounts, ImplicitWithTheBulkFixedStress) {
  expect_reference_counts({20, 17, 16, 15, 14}, [](const BlockSystem&) {
    return implicit_recipe(mixed_roles(), FixedStress::bulk);
  });
}

TEST(ReferenceCounts, RelaxedFactorisationWithoutBounds) {
  expect_reference_counts({5, 10, 13, 12, 4}, [](const BlockSystem& system) {
    return relaxed_recipe(mixed_roles(), {relaxation_for(system, mixed_roles()).alpha, 0, 0},
                          Remedy::bounded, Remedy::bounded);
  });
}

TEST(ReferenceCounts, Erpf2OnTheDisplacement) {
  expect_reference_counts({19, 20, 10, 11, 4},
                          [](const BlockSystem& system) { return forced_erpf2(system, true); });
}

TEST(ReferenceCounts, Erpf2OnTheFlux) {
  expect_reference_counts({15, 17, 18, 17, 13},
                          [](const BlockSystem& system) { return forced_erpf2(system, false); });
}

TEST(Relaxed, OneReductionEqualsTheProductOfTwo) {
  const BlockSystem system = recipe_model(10).system(9);
  const double alpha = relaxation_for(system, mixed_roles()).alpha;
  const Vector r = system.multiply(random_solution(system));
  const auto applied = [&](double bound) {
    const Recipe recipe =
        relaxed_recipe(mixed_roles(), {alpha, bound, 0}, Remedy::bounded, Remedy::bounded);
    EXPECT_EQ(recipe.then.empty(), bound == 0);
    Vector x(system.rows());
    Preconditioner(system, with_direct_solves(recipe)).apply(r, x);
    return x;
  };
  for (const double error : field_errors(system, applied(alpha * (1 + 1e-12)), applied(0)))
    EXPECT_LT(error, 1e-9);
}

TEST(Relaxed, ErpfConvergesWithMultigridAtEveryStep) {
  const PoroelasticModel model = recipe_model(20);
  for (const double step : {1e-8, 1e-6, 1e-4, 1e-2, 1.0, 1e2, 1e4}) {
    const BlockSystem system = model.system(step * mandel_time);
    const auto [report, error] =
        solve_random(system, named_recipe("erpf", system).recipe, {.max_iterations = 150});
    EXPECT_TRUE(report.converged) << step;
  }
}

TEST(Units, ChangeNeitherTheIterationsNorTheAnswer) {
  const BlockSystem system = recipe_model(20).system(9);
  const Vector exact = random_solution(system);
  const Vector b = system.multiply(exact);
  const int iterations =
      solve_random(system, named_recipe("auto", system).recipe).report.iterations;
  for (const std::string& field : system.field_names()) {
    for (const auto& [equations, unknowns] : {std::pair(1e-9, 1.0),
                                              {1e9, 1.0},
                                              {1.0, 1e-9},
                                              {1.0, 1e9},
                                              {-1.0, 1.0},
                                              {1.0, -1.0},
                                              {-3e-7, 7e8}}) {
      SCOPED_TRACE(testing::Message() << field << " " << equations << " " << unknowns);
      const BlockSystem other = rescaled(system, field, equations, unknowns);
      const Index first = system.start_of(system.index_of(field));
      const Index beyond = first + system.field(field).size;
      Vector other_b = b;
      for (Index i = first; i < beyond; ++i) other_b[i] *= equations;
      Vector x(system.rows(), 0.0);
      const Report report = Solver(other, named_recipe("auto", other).recipe).solve(other_b, x);
      for (Index i = first; i < beyond; ++i) x[i] *= unknowns;
      EXPECT_TRUE(report.converged);
      EXPECT_NEAR(report.iterations, iterations, 2);
      for (const double error : field_errors(system, x, exact)) EXPECT_LT(error, 1e-5);
    }
  }
}

std::vector<std::string> rebuilt_pieces(const SetupReport& setup) {
  std::vector<std::string> names;
  for (const PieceReport& piece : setup.pieces) {
    if (piece.rebuilt) names.push_back(piece.name);
  }
  return names;
}

TEST(Update, ANewStepRebuildsOnlyThePressureStage) {
  const PoroelasticModel model = recipe_model(10);
  const Recipe recipe = implicit_recipe(mixed_roles());
  // Once with shared blocks, and once from whole matrices that share nothing.
  for (const bool shared : {true, false}) {
    const auto system = [&](double dt) {
      return shared ? model.system(dt) : rescaled(model.system(dt), "u", 1, 1);
    };
    Solver solver(system(9), recipe);
    solver.update(system(700));
    const Outcome updated = solve_random(solver, system(700));
    EXPECT_EQ(rebuilt_pieces(updated.report.setup),
              (std::vector<std::string>{"S(p, p)", "pivot of p", "inner solver of p"}));
    for (const PieceReport& piece : updated.report.setup.pieces) {
      EXPECT_EQ(piece.varies, shared && piece.rebuilt) << piece.name;
    }
    const Outcome fresh = solve_random(system(700), recipe);
    EXPECT_LT(distance(updated.report.history, fresh.report.history), 1e-7);
  }
}

TEST(Update, TheThreadedImplicitRecipeAllocatesNothingWhenApplied) {
  const ThreadScope threads(2);
  const BlockSystem system = recipe_model(40).system(9);
  const Preconditioner preconditioner(system, implicit_recipe(mixed_roles()));
  const Vector r = random_vector(system.rows(), 1);
  Vector x(system.rows());
  EXPECT_EQ(allocations_of([&] { preconditioner.apply(r, x); }), 0);
}

TEST(Tuned, TakesAboutAsManyIterationsAsImplicitWhereTheBodyDrains) {
  for (const Form form : {Form::mixed, Form::hybrid, Form::condensed}) {
    const BlockSystem system = recipe_model(20, form).system(9);
    const PoroelasticRoles roles = *find_roles(system);
    EXPECT_LE(solve_random(system, tuned_recipe(system, roles)).report.iterations,
              solve_random(system, implicit_recipe(roles)).report.iterations + 5)
        << name_of(form);
  }
}

TEST(Tuned, ALargeSolveMeetsItsTargetInOneRunThoughItRounds) {
  const BlockSystem system = recipe_model(40).system(9);
  const auto [report, error] =
      solve_random(system, tuned_recipe(system, mixed_roles()), {.error_tolerance = 0});
  EXPECT_EQ(report.method, KrylovMethod::fgmres);
  EXPECT_NEAR(report.residual, report.history.back(), 0.02 * report.residual);
  EXPECT_GT(report.history[report.iterations - 1], 1e-8);
  EXPECT_LT(error, 1e-5);
}

TEST(Tuned, AsChosenAcceptsAFluxBlockThatIsNotSymmetric) {
  BlockSystem system = recipe_model(8).system(9);
  Csr flux = base_matrix(system.block("q", "q")).local();
  for (Index row = 0; row < flux.rows; ++row) {
    for (Offset k = flux.offsets[row]; k < flux.offsets[row + 1]; ++k)
      flux.values[k] *= flux.columns[k] > row ? 0.9 : 1;
  }
  system.set_block("q", "q", native_backend().from_local(flux));
  EXPECT_THROW(Solver(system, tuned_recipe(system, mixed_roles())), PivotError);
  const Choice choice = named_recipe("auto", system);
  EXPECT_GT(choice.trusted_iterations, 0);
  const auto [report, error] = solve_random(system, choice.recipe);
  EXPECT_TRUE(report.converged);
  EXPECT_LT(error, 1e-5);
}

TEST(Tuned, TakesFarFewerIterationsOnUndrainedClay) {
  for (const Form form : {Form::mixed, Form::hybrid, Form::condensed}) {
    const Case basin = make_case({.name = "basin", .size = 16, .discretisation = {.form = form}});
    const BlockSystem system = basin.model.system(basin.steps.front());
    const PoroelasticRoles roles = *find_roles(system);
    const Report tuned = solve_random(system, tuned_recipe(system, roles)).report;
    EXPECT_TRUE(tuned.converged);
    EXPECT_LE(tuned.iterations,
              0.6 * solve_random(system, implicit_recipe(roles)).report.iterations)
        << name_of(form);
  }
}

TEST(Tuned, StaysFlatOnABodyThatIsWhollyUndrained) {
  for (const Form form : {Form::mixed, Form::condensed}) {
    for (const int size : {20, 40}) {
      const BlockSystem system = recipe_model(size, form).system(1e-3);
      const Report report = solve_random(system, tuned_recipe(system, *find_roles(system))).report;
      EXPECT_TRUE(report.converged);
      EXPECT_LE(report.iterations, 32) << name_of(form) << size;
    }
  }
}

TEST(Roles, AreFoundFromTheBlocksInEveryForm) {
  const std::map<std::string, std::string> disguise = {
      {"u", "p"}, {"q", "pi"}, {"p", "u"}, {"pi", "q"}};
  for (const Form form : {Form::mixed, Form::hybrid, Form::condensed}) {
    const BlockSystem original = rescaled(recipe_model(20, form).system(9), "p", -1e6, 1e-3);
    Labels labels = original.labels();
    for (std::string& name : labels.names) name = disguise.at(name);
    std::vector<std::string> expected = labels.names;
    // On a Cartesian grid the faces go first.
    if (form == Form::condensed) std::swap(expected[1], expected[2]);
    std::reverse(labels.names.begin(), labels.names.end());
    for (int& label : labels.of_row) label = original.field_count() - 1 - label;
    const BlockSystem system = BlockSystem::from_labels(original.to_csr(), labels);

    ChoiceSolver solver(system, named_recipe("auto", system));
    const auto [report, error] = solve_random(solver, system);
    ASSERT_TRUE(find_roles(system));
    EXPECT_EQ(find_roles(system)->face_pressure.empty(), form == Form::mixed);
    EXPECT_EQ(report.setup.order, expected);
    EXPECT_LT(report.iterations, 40) << name_of(form);
    EXPECT_LT(error, 1e-5);
  }
  EXPECT_TRUE(throws<RecipeError>("fit none of its forms", [] {
    return named_recipe("implicit", random_system(3, 1).system());
  }));
}

TEST(Roles, TheRuleTrustsItsRecipeOnlyWhereThePressureLiesOnFaces) {
  BlockSystem system = recipe_model(10, Form::condensed).system(9);
  EXPECT_GT(named_recipe("auto", system).trusted_iterations, 0);
  // Each row now meets many cells, as through a mass matrix.
  const Block wider = system.block("pi", "p") * system.block("p", "pi");
  system.set_block("pi", "p", wider * system.block("pi", "p"));
  system.set_block("p", "pi", system.block("p", "pi") * wider);
  EXPECT_TRUE(find_roles(system));
  EXPECT_EQ(named_recipe("auto", system).trusted_iterations, 0);
}

TEST(Roles, EquivalentOrdersGetTheSameAutomaticRecipe) {
  const BlockSystem system = recipe_model(10).system(9);
  Recipe swapped = named_recipe("auto", system, {"q", "u", "p"}).recipe;
  std::swap(swapped.stages[0], swapped.stages[1]);
  EXPECT_EQ(to_setting(swapped).to_string(),
            to_setting(named_recipe("auto", system).recipe).to_string());
}

Offset outside_the_bounds(const Spectrum& found) {
  return std::count_if(found.eigenvalues.begin(), found.eigenvalues.end(), [&](auto eigenvalue) {
    return !found.double_saddle_point->admits(eigenvalue);
  });
}

TEST(DoubleSaddlePoint, TheBoundsHoldAndTriangularBeatsDiagonal) {
  const Discretisation condensed{.form = Form::condensed, .stabilised = true};
  for (const CaseOptions& options :
       {CaseOptions{"cantilever", 8, 2, condensed}, CaseOptions{"mandel", 20, 3, condensed}}) {
    const Case problem = make_case(options);
    const BlockSystem system = problem.model.system(problem.default_step());
    const Recipe triangular = named_recipe("triangular", system).recipe;
    const Spectrum found = spectrum(system, triangular, {.steps = 40});
    ASSERT_TRUE(found.double_saddle_point);
    EXPECT_TRUE(found.double_saddle_point->proven);
    EXPECT_EQ(outside_the_bounds(found), 0) << options.name;
    const Report diagonal = solve_random(system, named_recipe("diagonal", system).recipe).report;
    EXPECT_TRUE(diagonal.converged);
    EXPECT_LT(solve_random(system, triangular).report.iterations, diagonal.iterations);
  }
}

// The theorem needs the signs +, -, + on the diagonal. The mixed form in the order u, p, q has
// them. The condensed form, once it is made symmetric, has +, -, -.
TEST(DoubleSaddlePoint, TheThreeBlockBoundsCoverTheMixedFormButNotTheCondensedOne) {
  for (const Form form : {Form::mixed, Form::condensed}) {
    const BlockSystem system =
        make_case({"cantilever", 8, 2, {.form = form, .stabilised = true}}).model.system(1e-3);
    const std::vector<std::string> order = {"u", "p", form == Form::mixed ? "q" : "pi"};
    Recipe recipe = named_recipe("implicit", system, order).recipe;
    recipe.stages[1].shape = Shape::upper;
    const Spectrum found = spectrum(system, recipe);
    ASSERT_TRUE(found.complete && found.double_saddle_point);
    EXPECT_EQ(found.double_saddle_point->proven, form == Form::mixed);
    EXPECT_EQ(found.double_saddle_point->k->least < -0.01, form == Form::condensed);
    EXPECT_EQ(outside_the_bounds(found) == 0, form == Form::mixed);
  }
}

TEST(DoubleSaddlePoint, MinresNeedsBothFactorsBetweenTheTwoPressures) {
  const BlockSystem system = recipe_model(10, Form::condensed).system(mandel_time);
  Recipe recipe = named_recipe("diagonal", system).recipe;
  const int iterations = solve_random(system, recipe).report.iterations;
  EXPECT_LT(iterations, 60);
  recipe.stages[1].shape = Shape::diagonal;
  EXPECT_FALSE(solve_random(system, recipe, {.max_iterations = 4 * iterations}).report.converged);
}

TEST(Spectrum, DenseAndArnoldiValuesMatchAClosedForm) {
  // Jacobi on the 1D Laplacian has the eigenvalues 1 - cos(k pi / (n + 1)).
  constexpr Index size = 200;
  const BlockSystem system =
      BlockSystem::from_labels(laplacian({size, 1, 1}), {{"a"}, std::vector<int>(size, 0)});
  const Recipe recipe{.stages = {{.fields = {"a"}, .inner = jacobi()}}};
  const auto expected = [](int k) { return 1 - std::cos((k + 1) * M_PI / (size + 1)); };
  const Spectrum all = spectrum(system, recipe);
  ASSERT_EQ(std::ssize(all.eigenvalues), size);
  for (int k = 0; k < size; ++k) EXPECT_LT(std::abs(all.eigenvalues[k] - expected(k)), 1e-12);
  const Spectrum outer = spectrum(system, recipe, {.dense_limit = 0, .steps = 80});
  EXPECT_FALSE(outer.complete);
  EXPECT_NEAR(outer.eigenvalues.front().real(), expected(0), 1e-3);
  EXPECT_NEAR(outer.eigenvalues.back().real(), expected(size - 1), 1e-3);
}

TEST(NamedRecipes, SolveEveryFormAtEveryStepWithAndWithoutStabilisation) {
  for (const Form form : {Form::mixed, Form::hybrid, Form::condensed}) {
    for (const bool stabilise : {false, true}) {
      const PoroelasticModel model =
          make_case({.name = "mandel",
                     .size = 10,
                     .discretisation = {.form = form, .stabilised = stabilise}})
              .model;
      for (const double step : {9e-4, 9.0, 9e4}) {
        const BlockSystem system = model.system(step);
        for (const std::string& name : recipe_names()) {
          // The relaxed factorisations are for the mixed form, and "cpr" for fields of one size.
          if (name == "cpr" || (name.find("rpf") != std::string::npos && form != Form::mixed))
            continue;
          SCOPED_TRACE(testing::Message() << name << ", form " << static_cast<int>(form) << ", "
                                          << stabilise << ", " << step);
          const auto [report, error] = solve_random(system, named_recipe(name, system).recipe);
          EXPECT_TRUE(report.converged);
          EXPECT_LT(error, 1e-4);
        }
      }
    }
  }
}

}  // namespace
}  // namespace unweave::test

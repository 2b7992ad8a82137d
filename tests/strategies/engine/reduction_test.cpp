#include <algorithm>

#include <gtest/gtest.h>

#include "tests/support/allocations.hpp"
#include "tests/support/errors.hpp"
#include "tests/support/matrices.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/systems.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/strategies/composite/composite.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/inner/incomplete.hpp"
#include "unweave/strategies/partition/partitions.hpp"
#include "unweave/strategies/recipes/generic.hpp"
#include "unweave/strategies/reduction/diagonal_factors.hpp"
#include "unweave/strategies/reduction/pivots.hpp"
#include "unweave/strategies/registry.hpp"

namespace unweave::test {
namespace {

/// Calls `check(system, order)` for every order of random systems of 1 to 6 fields.
template <class Check>
void for_every_order(const Check& check) {
  for (int fields = 1; fields <= 6; ++fields) {
    for (int seed = 0; seed < (fields <= 4 ? 4 : 1); ++seed) {
      const DenseSystem reference = random_system(fields, 100 * fields + 10 * seed);
      std::vector<std::string> order = reference.labels.names;
      do {
        SCOPED_TRACE("seed " + std::to_string(seed) + ", order " + joined(order));
        check(reference, order);
      } while (!testing::Test::HasFailure() && std::next_permutation(order.begin(), order.end()));
    }
  }
}

Dense dense_preconditioner(const DenseSystem& reference, const Recipe& recipe) {
  return dense(Preconditioner(reference.system(), recipe));
}

TEST(Reduction, ExactPartsConvergeInOneIterationForEveryOrder) {
  for_every_order([](const DenseSystem& reference, const std::vector<std::string>& order) {
    const auto [report, error] = solve_random(reference.system(), exact_recipe(order));
    EXPECT_TRUE(report.converged);
    EXPECT_EQ(report.iterations, 1);
    EXPECT_LT(error, 1e-10);
  });
}

TEST(Reduction, TriangularShapesTakeAtMostOneIterationPerField) {
  for_every_order([](const DenseSystem& reference, const std::vector<std::string>& order) {
    for (const Shape shape : {Shape::upper, Shape::lower}) {
      Recipe recipe = exact_recipe(order);
      recipe.shape = shape;
      const auto [report, error] = solve_random(reference.system(), recipe);
      EXPECT_TRUE(report.converged);
      EXPECT_LE(report.iterations, std::ssize(order));
    }
  });
}

TEST(Reduction, EveryPivotMatchesDenseElimination) {
  for_every_order([](const DenseSystem& reference, const std::vector<std::string>& order) {
    Recipe recipe = exact_recipe(order);
    for (Stage& stage : recipe.stages) stage.schur = exact({.max_block = 2});  // Both of its paths.
    const Preconditioner preconditioner(reference.system(), recipe);
    for (auto field = order.begin(); field != order.end(); ++field) {
      EXPECT_LT(distance(dense(*preconditioner.pivot(*field).matrix()),
                         reference.reduced(*field, *field, {order.begin(), field})),
                1e-12);
    }
  });
}

TEST(Reduction, TheDiagonalShapeHasThreeEigenvaluesOnASaddlePoint) {
  Recipe recipe = exact_recipe({"v", "c"});
  recipe.shape = Shape::diagonal;
  for (const KrylovMethod method : {KrylovMethod::gmres, KrylovMethod::minres}) {
    recipe.krylov.method = method;
    const auto [report, error] =
        solve_random(rescaled(saddle_point(6).system(), "c", -1e5, 1), recipe);
    EXPECT_TRUE(report.converged);
    EXPECT_EQ(report.iterations, 3);
  }
}

TEST(Reduction, MergedNestedAndSplitStagesStayExact) {
  for (int seed = 0; seed < 10; ++seed) {
    const DenseSystem reference = random_system(4, seed);
    const Dense expected = inverse(reference.matrix);
    Recipe recipe{.stages = {{.fields = {"d", "a"}, .inner = direct(), .schur = exact()},
                             {.fields = {"c", "b"}, .inner = nested({exact_recipe({"b", "c"})})}}};
    EXPECT_LT(distance(dense_preconditioner(reference, recipe), expected), 1e-12);
    recipe.stages[0].splits = {{by_component(), nullptr, exact()},
                               {metis({.parts = 2}), nullptr, exact()}};
    EXPECT_LT(distance(dense_preconditioner(reference, recipe), expected), 1e-12);
  }
}

TEST(Reduction, SchurUpdatesMatchTheirFormulas) {
  const Dense a = random_dense(7, 7, 1) + 9 * identity(7);
  const DenseSystem reference{a, {{"a", "b"}, {0, 0, 0, 0, 1, 1, 1}}};
  BlockSystem system = reference.system();
  const Dense given = random_dense(3, 3, 2);
  system.attach("mine", "b", "b", make_matrix(sparse(given)));
  const auto term_of = [&](const SchurUpdatePtr& update) {
    const Recipe recipe{.stages = {{.fields = {"a"}, .inner = direct(), .schur = update},
                                   {.fields = {"b"}, .inner = direct()}}};
    return dense(*Preconditioner(system, recipe).pivot("b").matrix()) - reference.block("b", "b");
  };
  const auto through = [&](const auto& entry) {
    Dense pivot{4, 4};
    for (Index k = 0; k < 16; ++k) pivot(k / 4, k % 4) = entry(k / 4, k % 4);
    return -1 * reference.block("b", "a") * inverse(pivot) * reference.block("a", "b");
  };
  const auto row_norm = [&](Index i) { return norm(submatrix(a, {i}, {0, 1, 2, 3})); };
  EXPECT_EQ(norm(term_of(nullptr)), 0);
  EXPECT_LT(distance(term_of(diagonal()),
                     through([&](Index i, Index j) { return i == j ? a(i, j) : 0; })),
            1e-12);
  EXPECT_LT(distance(term_of(lumped()),
                     through([&](Index i, Index j) { return i == j ? row_norm(i) : 0; })),
            1e-12);
  EXPECT_LT(distance(term_of(block_diagonal({2})),
                     through([&](Index i, Index j) { return i / 2 == j / 2 ? a(i, j) : 0; })),
            1e-12);
  EXPECT_LT(distance(term_of(attached_update({"mine", 2})), 2 * given), 1e-12);
}

TEST(Reduction, DiagonalFactorsAreExactForBlockDiagonalPivots) {
  const DenseSystem reference = random_system(3, 5);
  Recipe recipe = exact_recipe({"b", "c", "a"});
  for (Stage& stage : recipe.stages) stage.decoupling = diagonal_factors({.block = 15});
  EXPECT_LT(distance(dense_preconditioner(reference, recipe), inverse(reference.matrix)), 1e-12);
  recipe.route = Route::all_at_once;
  EXPECT_LT(distance(dense_preconditioner(reference, recipe), inverse(reference.matrix)), 1e-12);
}

TEST(Reduction, MatrixFreeFillGivesAnInnerIterationTheTrueSchurComplement) {
  const Recipe recipe{
      .stages = {{.fields = {"v"},
                  .inner = direct(),
                  .schur = diagonal(),
                  .fill = {{"c", "c", Fill::matrix_free}}},
                 {.fields = {"c"},
                  .inner = krylov(
                      {.method = KrylovMethod::cg, .tolerance = 1e-12, .max_iterations = 50})}}};
  const auto [report, error] =
      solve_random(rescaled(saddle_point(6).system(), "c", 3, 1e-4), recipe);
  EXPECT_EQ(report.method, KrylovMethod::fgmres);
  EXPECT_EQ(report.iterations, 1);
}

TEST(Reduction, ACorrectionMultipliesTheErrorsOfItsTwoStages) {
  const DenseSystem reference = random_system(3, 11);
  const Recipe second{.stages = {{.fields = {"a", "b", "c"}, .inner = jacobi()}}};
  const Recipe both{.stages = {{.fields = {"b"}, .inner = direct()}},
                    .then = {{.stages = second.stages}}};
  const Dense one = identity(reference.matrix.rows);
  const Dense select = submatrix(one, reference.rows_of({"b"}), [&] {
    std::vector<Index> all = reference.rows_of({"a", "b", "c"});
    std::sort(all.begin(), all.end());
    return all;
  }());
  const auto error_of = [&](const Dense& inverse) { return one - inverse * reference.matrix; };
  EXPECT_LT(
      distance(error_of(dense_preconditioner(reference, both)),
               error_of(dense_preconditioner(reference, second)) *
                   error_of(transposed(select) * inverse(reference.block("b", "b")) * select)),
      1e-12);
}

TEST(Reduction, AugmentedBlocksAreSolvedWithoutBeingFormed) {
  // Eliminating c with the pivot -1 / beta leaves L + beta B' B.
  DenseSystem reference = saddle_point(4);
  for (const Index row : reference.rows_of({"c"})) reference.matrix(row, row) = -1.0 / 40;
  Recipe recipe{.stages = {{.fields = {"c"},
                            .inner = jacobi(),
                            .schur = diagonal({.weight = 0.25}),
                            .fill = {{"v", "v", Fill::matrix_free}}},
                           {.fields = {"v"}, .inner = woodbury({direct(), exact(), direct()})}}};
  EXPECT_LT(distance(dense_preconditioner(reference, recipe), inverse(reference.matrix)), 1e-12);
  recipe.stages[1].inner = stationary({.sweeps = 100, .damping = 0.25, .inner = direct()});
  EXPECT_LT(distance(dense_preconditioner(reference, recipe), inverse(reference.matrix)), 1e-10);
}

TEST(Reduction, TheCommutatorMatchesItsFormula) {
  const DenseSystem reference = saddle_point(4);
  const Recipe recipe{.stages = {{.fields = {"v"}, .inner = direct()},
                                 {.fields = {"c"}, .inner = commutator({direct()})}}};
  // The diagonal of the Laplacian is constant, and cancels.
  const Dense b = reference.block("c", "v");
  const Dense outer = inverse(b * transposed(b));
  EXPECT_LT(distance(dense(*Preconditioner(reference.system(), recipe).inverse("c").action()),
                     -1 * outer * b * reference.block("v", "v") * transposed(b) * outer),
            1e-12);
}

TEST(Reduction, MatrixFreeBlocksWorkWithAnAttachedPivot) {
  const DenseSystem reference = saddle_point(5);
  BlockSystem system = reference.system();
  for (const auto& [row, col] : {std::pair("v", "v"), {"c", "v"}}) {
    const MatrixPtr hidden = system.block(row, col).matrix();
    system.set_block(row, col,
                     make_operator(hidden->rows(), hidden->cols(),
                                   [hidden](ConstSpan x, Span y) { hidden->apply(x, y); }));
  }
  system.attach("near", "v", "v", make_matrix(sparse(reference.block("v", "v"))));
  system.attach("near", "c", "c", make_matrix(sparse(reference.reduced("c", "c", {"v"}))));
  Recipe recipe{
      .stages = {{.fields = {"v"}, .pivot = attached_pivot({"near"}), .inner = direct()},
                 {.fields = {"c"}, .pivot = attached_pivot({"near"}), .inner = direct()}}};
  const auto [report, error] = solve_random(system, recipe);
  EXPECT_EQ(report.iterations, 1);
  EXPECT_LT(error, 1e-10);
  recipe.stages[0].pivot = nullptr;
  EXPECT_TRUE(throws<RecipeError>(
      "stage \"v\": \"direct\" reads the entries of block (v, v), which is matrix-free",
      [&] { return analyze(system, recipe); }));
}

TEST(Reduction, AMergedStageSumsTheInversesOfAttachedMatricesWithTheirSigns) {
  const auto scalar = [](double value) { return make_matrix(diagonal_csr(Vector{value})); };
  BlockSystem system({{.name = "a", .size = 1}, {.name = "b", .size = 1}});
  system.set_block("a", "a", scalar(1));
  system.set_block("b", "b", scalar(1));
  system.attach("own", "a", "a", scalar(-2));
  system.attach("own", "b", "b", scalar(-4));
  system.attach("cross", "a", "b", scalar(-1));
  system.attach("cross", "b", "a", scalar(0.5));
  const auto on_attached = [](const std::string& name, const InnerSolverPtr& inner) {
    return Recipe{
        .stages = {{.fields = {"a", "b"}, .pivot = attached_pivot({name}), .inner = inner}}};
  };
  const InnerSolverPtr both = additive({jacobi(), nested({on_attached("cross", direct())})});
  Vector x(2);
  Preconditioner(system, on_attached("own", both)).apply(Vector{6, 20}, x);
  EXPECT_NEAR(x[0], 6 / -2.0 + 20 / 0.5, 1e-12);
  EXPECT_NEAR(x[1], 20 / -4.0 + 6 / -1.0, 1e-12);
  EXPECT_TRUE(throws<RecipeError>("the system has cross, own",
                                  [&] { return analyze(system, on_attached("onw", both)); }));
}

TEST(Reduction, ApplyAllocatesNothing) {
  const BlockSystem system = random_system(5, 3).system();
  const Recipe recipe{.stages = {{.fields = {"a"},
                                  .inner = direct(),
                                  .schur = diagonal(),
                                  .fill = {{"b", "b", Fill::matrix_free}}},
                                 {.fields = {"b"},
                                  .inner = krylov({.inner = ilu()}),
                                  .decoupling = diagonal_factors(),
                                  .schur = lumped()},
                                 {.fields = {"e", "c"},
                                  .inner = nested({exact_recipe({"c", "e"})}),
                                  .schur = exact()},
                                 {.fields = {"d"}, .inner = stationary({.inner = jacobi()})}},
                      .then = {{.stages = {{.fields = {"a", "d"}, .inner = amg()}}}}};
  const Preconditioner preconditioner(system, recipe);
  const Vector r = random_vector(system.rows(), 1);
  Vector x(system.rows());
  EXPECT_EQ(allocations_of([&] { preconditioner.apply(r, x); }), 0);
  EXPECT_GT(allocations_of([&] { return random_vector(system.rows(), 2); }), 0);
}

TEST(Plan, MistakesAreNamedBeforeAnyArithmetic) {
  const BlockSystem system = saddle_point(3).system();
  const auto refuses = [&](std::string_view words, const Recipe& recipe) {
    return throws<RecipeError>(words, [&] { return analyze(system, recipe); });
  };
  EXPECT_TRUE(refuses("field \"c\" is omitted", exact_recipe({"v"})));
  EXPECT_TRUE(refuses("field \"v\" is repeated", exact_recipe({"v", "c", "v"})));
  EXPECT_TRUE(refuses("unknown field \"w\"; the fields are v, c", exact_recipe({"v", "w"})));
  EXPECT_TRUE(refuses("stage \"c\": its pivot is absent", exact_recipe({"c", "v"})));
  EXPECT_TRUE(refuses("stage \"v\": it has no inner solver",
                      with_inner(exact_recipe({"v", "c"}), nullptr)));
  EXPECT_TRUE(refuses("stage \"v\": inner.sweeps is 0; expected an integer of at least 1",
                      with_inner(exact_recipe({"v", "c"}), jacobi({.sweeps = 0}))));
  Recipe recipe = exact_recipe({"v", "c"});
  recipe.route = Route::all_at_once;
  EXPECT_TRUE(refuses("needs explicit factors", recipe));
  recipe.stages[0].schur = attached_update({"mine"});
  EXPECT_TRUE(refuses("no matrix named \"mine\"", recipe));
}

TEST(Plan, UnsuitablePivotsAreNamedWithTheirStage) {
  const DenseSystem singular{{3, 3, {1, 1, 0, 1, 1, 0, 0, 0, 1}}, {{"a", "b"}, {0, 0, 1}}};
  EXPECT_TRUE(throws<PivotError>("stage \"a\"", [&] {
    return dense_preconditioner(singular, exact_recipe({"a", "b"}));
  }));
  const DenseSystem lopsided{{2, 2, {2, 1, 0, 2}}, {{"a"}, {0, 0}}};
  EXPECT_TRUE(throws<PivotError>("needs a symmetric pivot", [&] {
    return dense_preconditioner(lopsided, with_inner(exact_recipe({"a"}), ic()));
  }));
  Recipe recipe = exact_recipe({"v", "c"});
  recipe.stages[0].schur = exact({.max_block = 4, .max_entries = 100});
  EXPECT_TRUE(throws<LimitError>("a dense 36 x 18 block",
                                 [&] { return dense_preconditioner(saddle_point(6), recipe); }));
}

TEST(Plan, ListsOnlyTheStepsThatItsShapeNeeds) {
  Recipe recipe = exact_recipe({"v", "c"});
  const BlockSystem system = saddle_point(3).system();
  const double full_cost = analyze(system, recipe).cost();
  recipe.shape = Shape::upper;
  const Plan plan = analyze(system, recipe);
  EXPECT_TRUE(plan.to_text().ends_with(
      " entries\n  x[c]  = direct(r[c])\n  r[v] -= A(v, c) x[c]\n  x[v]  = direct(r[v])\n"))
      << plan.to_text();
  EXPECT_EQ(plan.graphs().front().origin(1, 1), BlockGraph::Origin::fill);
  EXPECT_LT(plan.cost(), full_cost);
}

TEST(Plan, SaysWhenTheCouplingIsOneWay) {
  BlockSystem system = saddle_point(3).system();
  const Recipe merged{.stages = {{.fields = {"v", "c"}, .inner = direct()}}};
  EXPECT_EQ(analyze(system, merged).to_text().find("triangular"), std::string::npos);
  system.set_block("c", "v", {});
  EXPECT_NE(analyze(system, merged).to_text().find("lower triangular in the order c, v."),
            std::string::npos);
}

TEST(Recipe, SurvivesTheRoundTripThroughPlainData) {
  Recipe recipe = cpr_recipe({"a", "b"}, "c");
  recipe.stages[1] = {.fields = {"c"},
                      .pivot = identity_pivot({.alpha = -0.1}),
                      .inner = krylov({.inner = nested({exact_recipe({"c"})})}),
                      .fill = {{"a", "b", Fill::dropped}},
                      .splits = {{metis({.parts = 3}), diagonal_factors(), lumped()}},
                      .shape = Shape::upper};
  const Setting written = to_setting(recipe);
  const Recipe read = recipe_from_setting(written, standard_registry());
  EXPECT_EQ(to_setting(read).to_string(), written.to_string());
  EXPECT_EQ(read.stages.at(1).splits.at(0).schur->type(), "lumped");
  EXPECT_NE(written.to_string().find("alpha = -0.1"), std::string::npos);
}

TEST(Recipe, AbsurdNestingIsRefused) {
  Recipe recipe = exact_recipe({"a"});
  for (int depth = 0; depth < 200; ++depth) recipe = with_inner(recipe, nested({recipe}));
  EXPECT_TRUE(throws<LimitError>("nested more than", [&] { return to_setting(recipe); }));
}

}  // namespace
}  // namespace unweave::test

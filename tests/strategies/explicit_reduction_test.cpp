// Explicit factors inside the engine, on systems of no physics.

#include <algorithm>

#include <gtest/gtest.h>

#include "tests/support/dense.hpp"
#include "tests/support/explicit_recipes.hpp"
#include "tests/support/matrices.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/solver/solver.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/local/explicit_factors.hpp"
#include "unweave/strategies/local/factor_updates.hpp"
#include "unweave/strategies/partition/partitions.hpp"
#include "unweave/strategies/recipes/explicit.hpp"

namespace unweave::test {
namespace {

DecouplingPtr full_factors() { return explicit_factors({.search = static_search({.level = 99})}); }

/// Four interleaved fields, "a" to "d", of a random matrix that is not symmetric.
struct FourFields {
  static constexpr Index size = 26;
  Dense matrix = random_dense(size, size, 5, 0.5) + 5 * identity(size);
  Labels labels{{"a", "b", "c", "d"}, {}};

  FourFields() {
    for (Index row = 0; row < size; ++row) labels.of_row.push_back(row % 4);
  }

  BlockSystem system() const { return BlockSystem::from_labels(sparse(matrix), labels); }

  /// The block of the fields with these letters, one after the other.
  Dense block(const std::string& rows, const std::string& columns) const {
    return submatrix(matrix, indices(rows), indices(columns));
  }

  /// The block between two fields, once those in `gone` are eliminated.
  Dense reduced(const std::string& row, const std::string& column, const std::string& gone) const {
    if (gone.empty()) return block(row, column);
    return block(row, column) - block(row, gone) * inverse(block(gone, gone)) * block(gone, column);
  }

  static std::vector<Index> indices(const std::string& fields) {
    std::vector<Index> result;
    for (const char field : fields) {
      for (Index row = field - 'a'; row < size; row += 4) result.push_back(row);
    }
    return result;
  }
};

void expect_dense_factors(const FourFields& fields, const std::string& order, Route route,
                          const SchurUpdatePtr& schur) {
  Recipe recipe{.route = route};
  for (const char field : order) {
    recipe.stages.push_back(
        {.fields = {{field}}, .inner = direct(), .decoupling = full_factors(), .schur = schur});
  }
  const Preconditioner built(fields.system(), recipe);
  EXPECT_LT(distance(dense(built), inverse(fields.matrix)), 1e-11);
  for (std::size_t j = 0; j < order.size(); ++j) {
    const std::string later(1, order[j]);
    EXPECT_LT(distance(dense(*built.pivot(later).matrix()),
                       fields.reduced(later, later, order.substr(0, j))),
              1e-11);
    for (std::size_t k = 0; k < j; ++k) {
      const std::string earlier(1, order[k]);
      // All at once, a factor sees every other field before the later one as eliminated.
      const std::string gone =
          route == Route::all_at_once ? order.substr(0, j).erase(k, 1) : order.substr(0, k);
      const Dense solve = -1 * inverse(fields.reduced(earlier, earlier, gone));
      EXPECT_LT(distance(dense(*built.factor(later, earlier).matrix()),
                         fields.reduced(later, earlier, gone) * solve),
                1e-11);
      EXPECT_LT(distance(dense(*built.factor(earlier, later).matrix()),
                         solve * fields.reduced(earlier, later, gone)),
                1e-11);
    }
  }
}

TEST(ExplicitReduction, FullPatternsMatchDenseEliminationByBothRoutesInEveryOrder) {
  const FourFields fields;
  std::string order = "abcd";
  do {
    for (const Route route : {Route::step_by_step, Route::all_at_once}) {
      for (const SchurUpdatePtr& schur : {energy(), congruence()}) {
        SCOPED_TRACE(order + " " + std::string(schur->type()));
        expect_dense_factors(fields, order, route, schur);
      }
    }
  } while (std::next_permutation(order.begin(), order.end()));
}

TEST(ExplicitReduction, FullPatternsStayExactThroughAnyDepthOfSplitting) {
  const FourFields fields;
  const Split halves{metis({2}), full_factors(), congruence()};
  const Split single_rows{metis({1000}), full_factors(), energy()};
  for (const Route route : {Route::step_by_step, Route::all_at_once}) {
    const Recipe recipe{.route = route,
                        .stages = {{.fields = {"a", "b", "c"},
                                    .inner = direct(),
                                    .decoupling = full_factors(),
                                    .schur = energy(),
                                    .splits = {halves, halves}},
                                   {.fields = {"d"}, .inner = direct(), .splits = {single_rows}}}};
    const Preconditioner built(fields.system(), recipe);
    EXPECT_EQ(built.setup().stages.size(), 4 + 6);
    EXPECT_LT(distance(dense(built), inverse(fields.matrix)), 1e-11);
  }
}

TEST(ExplicitReduction, AnUpdateKeepsBothPatternsOnRequest) {
  FourFields fields;
  const auto recipe = [](bool keep) {
    const PatternSearchPtr search = dynamic_search({.steps = 2, .entries = 2});
    return Recipe{
        .stages = {{.fields = {"a", "b", "c"},
                    .inner = direct(),
                    .decoupling = explicit_factors({.search = search, .keep_pattern = keep}),
                    .schur = congruence()},
                   {.fields = {"d"}, .inner = direct()}}};
  };
  const BlockSystem first = fields.system();
  fields.matrix = fields.matrix + random_dense(FourFields::size, FourFields::size, 6);
  for (const bool keep : {false, true}) {
    Preconditioner built(first, recipe(keep));
    const MatrixPtr g = built.factor("d", "a+b+c").matrix();
    const MatrixPtr f = built.factor("a+b+c", "d").matrix();
    built.update(fields.system());
    EXPECT_EQ(same_pattern(built.factor("d", "a+b+c").matrix()->local(), g->local()), keep);
    EXPECT_EQ(same_pattern(built.factor("a+b+c", "d").matrix()->local(), f->local()), keep);
    EXPECT_FALSE(built.factor("a+b+c", "d").matrix()->equals(*f));
  }
}

TEST(ExplicitRecipes, KeepADefiniteSystemDefinite) {
  // Three interleaved fields, coupled as strongly to each other as to themselves.
  const Csr matrix = laplacian({12, 12, 2});
  Labels labels{{"a", "b", "c"}, {}};
  for (Index row = 0; row < matrix.rows; ++row) labels.of_row.push_back(row / 2 % 3);
  const BlockSystem system = BlockSystem::from_labels(matrix, labels);
  const Vector b = random_vector(matrix.rows, 1);
  for (Recipe& recipe : explicit_recipes(system, {"b", "a", "c"})) {
    recipe.krylov.method = KrylovMethod::cg;
    Vector x(matrix.rows, 0.0);
    const Report report = Solver(system, recipe).solve(b, x);
    EXPECT_TRUE(report.converged);
    EXPECT_LE(report.iterations, 20);
  }
}

}  // namespace
}  // namespace unweave::test

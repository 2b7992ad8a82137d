#include "unweave/strategies/local/explicit_factors.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include <gtest/gtest.h>

#include "tests/support/allocations.hpp"
#include "tests/support/dense.hpp"
#include "tests/support/errors.hpp"
#include "tests/support/matrices.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/strategies/local/factor_updates.hpp"
#include "unweave/strategies/partition/partitions.hpp"

namespace unweave::test {
namespace {

Csr quotient(const ExplicitFactorsOptions& options, const Csr& rows, const Csr& pivot,
             Notes* notes = nullptr, const Matrix* previous = nullptr) {
  Notes ignored;
  return explicit_factors(options)
      ->divide(make_matrix(rows), make_pivot(make_matrix(pivot)), previous,
               notes != nullptr ? *notes : ignored)
      ->local();
}

Csr unit_rows(Index size) { return diagonal_csr(Vector(size, 1.0)); }

std::vector<Index> row_pattern(const Csr& matrix, Index row) {
  return {matrix.columns_of(row).begin(), matrix.columns_of(row).end()};
}

std::vector<PatternSearchPtr> library_searches() {
  return {static_search({.level = 2}), dynamic_search({.steps = 3, .entries = 4}),
          hybrid_search({.entries = 4}), restricted_search({.level = 3, .entries = 4})};
}

TEST(ExplicitFactors, LeaveNoResidualOnTheirPatterns) {
  const Dense pivot = random_dense(60, 60, 1, 0.05) + 4 * identity(60);
  const Dense rows = random_dense(25, 60, 2, 0.03);
  for (const PatternSearchPtr& search : library_searches()) {
    const Csr x = quotient({.search = search}, sparse(rows), sparse(pivot));
    const Dense residual = rows - dense(x) * pivot;
    for (Index row = 0; row < x.rows; ++row) {
      EXPECT_LT(norm(submatrix(residual, {row}, row_pattern(x, row))), 1e-13) << search->type();
      EXPECT_EQ(x.length(row) == 0, sparse(rows).length(row) == 0);
    }
  }
}

TEST(ExplicitFactors, AreExactOnFullPatternsOfAnIndefinitePivot) {
  Dense pivot = random_dense(20, 20, 3);
  for (Index i = 0; i < 20; i += 2) pivot(i, i) = 0;
  const Dense rows = random_dense(6, 20, 4, 0.3);
  for (const auto& search : {static_search({.level = 9}), dynamic_search({.steps = 99})}) {
    EXPECT_LT(distance(dense(quotient({.search = search}, sparse(rows), sparse(pivot))),
                       rows * inverse(pivot)),
              1e-10);
  }
}

TEST(StaticSearch, FollowsThePivotAndTheRightHandSides) {
  const auto pattern = [](int level, const Csr& rows, const Csr& pivot) {
    return row_pattern(quotient({.search = static_search({level})}, rows, pivot), 4);
  };
  EXPECT_EQ(pattern(1, unit_rows(9), laplacian({9, 1, 1})), (std::vector<Index>{4}));
  EXPECT_EQ(pattern(3, unit_rows(9), laplacian({9, 1, 1})), (std::vector<Index>{2, 3, 4, 5, 6}));
  // A diagonal pivot joins nothing, so the neighbours come from the rows that overlap row 4.
  EXPECT_EQ(pattern(2, laplacian({9, 1, 1}), unit_rows(9)),
            (std::vector<Index>{1, 2, 3, 4, 5, 6, 7}));
}

TEST(DynamicSearch, FollowsTheStrongDirectionAndStopsAtItsTolerance) {
  const Csr pivot = laplacian({9, 9, 1}, {1e-3, 1, 1});
  const auto centre = [&](const PatternSearchPtr& search) {
    return row_pattern(quotient({.search = search}, unit_rows(81), pivot), 40);
  };
  EXPECT_EQ(centre(dynamic_search({.steps = 3, .entries = 2})),
            (std::vector<Index>{22, 31, 40, 49, 58}));
  EXPECT_EQ(centre(dynamic_search({.steps = 99, .entries = 2, .tolerance = 0.05})).size(), 9);
  EXPECT_EQ(centre(hybrid_search({.steps = 1, .entries = 1})), (std::vector<Index>{31, 40}));
  EXPECT_EQ(centre(restricted_search({.level = 2, .steps = 9, .entries = 2})),
            (std::vector<Index>{31, 39, 40, 41, 49}));
}

TEST(ExplicitFactors, DependOnNeitherThreadsNorUnits) {
  // On a regular grid nearly every choice is a tie.
  const Csr pivot = laplacian({8, 8, 8});
  Csr rescaled = pivot;
  for (double& value : rescaled.values) value *= -3.7e-9;
  for (const PatternSearchPtr& search : library_searches()) {
    const auto factor = [&](int threads, const Csr& matrix) {
      const ThreadScope scope(threads);
      return quotient({.search = search, .drop_tolerance = 0.01}, unit_rows(512), matrix);
    };
    const Csr serial = factor(1, pivot);
    EXPECT_TRUE(serial == factor(2, pivot)) << search->type();
    EXPECT_TRUE(same_pattern(serial, factor(2, rescaled))) << search->type();
  }
}

TEST(ExplicitFactors, DoNotAllocateForEachRow) {
  const ThreadScope serial(1);
  const MatrixPtr rows = make_matrix(unit_rows(4096));
  const Pivot pivot = make_pivot(make_matrix(laplacian({16, 16, 16})));
  const DecouplingPtr factors = explicit_factors();
  Notes notes;
  EXPECT_LT(allocations_of([&] { factors->divide(rows, pivot, nullptr, notes); }), 4096 / 10);
}

TEST(ExplicitFactors, DropSmallEntriesOnly) {
  const Csr pivot = laplacian({6, 6, 1});
  const Dense whole = dense(quotient({}, unit_rows(36), pivot));
  const Dense thinned = dense(quotient({.drop_tolerance = 0.1}, unit_rows(36), pivot));
  for (Index i = 0; i < 36; ++i) {
    double squares = 0;
    for (Index j = 0; j < 36; ++j) squares += whole(i, j) * whole(i, j);
    for (Index j = 0; j < 36; ++j) {
      EXPECT_EQ(thinned(i, j), std::abs(whole(i, j)) < 0.1 * std::sqrt(squares) ? 0 : whole(i, j));
    }
  }
  EXPECT_LT(sparse(thinned).entries(), sparse(whole).entries());
}

TEST(ExplicitFactors, KeepTheirPatternsAndRefreshTheValues) {
  const PatternSearchPtr search = dynamic_search({.steps = 3, .entries = 2});
  const Csr rows = unit_rows(49);
  const Csr later = laplacian({7, 7, 1}, {9, 1, 1});
  const MatrixPtr first = make_matrix(quotient({search}, rows, laplacian({7, 7, 1}, {1, 9, 1})));
  const Csr kept = quotient({search, 0, true}, rows, later, nullptr, first.get());
  ASSERT_TRUE(same_pattern(kept, first->local()));
  const Dense residual = dense(rows) - dense(kept) * dense(later);
  EXPECT_LT(norm(submatrix(residual, {24}, row_pattern(kept, 24))), 1e-14);

  const Csr searched = quotient({search}, rows, later, nullptr, first.get());
  EXPECT_FALSE(same_pattern(searched, kept));
  EXPECT_TRUE(searched == quotient({search}, rows, later));
}

TEST(ExplicitFactors, RefuseAPatternBeyondTheMemoryLimit) {
  // Building it would take hours.
  EXPECT_TRUE(throws<LimitError>("lower the search's level", [] {
    return quotient({.search = static_search({.level = 500})}, unit_rows(27000),
                    laplacian({30, 30, 30}));
  }));
  EXPECT_TRUE(throws<LimitError>("max_gigabytes = 1e-05 GB", [] {
    return quotient({.search = dynamic_search(), .max_gigabytes = 1e-5}, unit_rows(400),
                    laplacian({20, 20, 1}));
  }));
}

TEST(ExplicitFactors, CutADenseRowAndSaySo) {
  Notes notes;
  const Csr x = quotient({.search = static_search(), .max_size = 8}, sparse(random_dense(1, 50, 1)),
                         laplacian({50, 1, 1}), &notes);
  EXPECT_EQ(x.entries(), 8);
  EXPECT_EQ(notes, Notes{"the pattern was cut to max_size = 8 entries in 1 of 1 rows"});
}

TEST(ExplicitFactors, SayWhenTheSearchStopsReducingTheResidual) {
  // The inverse of a Laplacian hardly decays. A shift makes it decay exponentially.
  const Csr slow = laplacian({200, 1, 1});
  const ExplicitFactorsOptions options{.search = dynamic_search({.steps = 8, .entries = 2})};
  Notes notes;
  quotient(options, unit_rows(200), sparse(dense(slow) + identity(200)), &notes);
  EXPECT_TRUE(notes.empty());
  quotient(options, unit_rows(200), slow, &notes);
  ASSERT_EQ(notes.size(), 1);
  EXPECT_NE(notes[0].find("stopped reducing the residual"), std::string::npos);
}

TEST(ExplicitFactors, NameTheMistakesOfASearch) {
  struct Astray final : PatternSearch {
    std::string_view type() const override { return "astray"; }
    void grow(GrowingPattern& pattern) const override { pattern.add(std::vector<Index>{7}); }
  };
  EXPECT_TRUE(throws<RecipeError>("chose index 7; expected 0 to 2", [] {
    return quotient({.search = std::make_shared<Astray>()}, unit_rows(3), unit_rows(3));
  }));
  EXPECT_TRUE(throws<RecipeError>("search is not set", [] {
    return quotient({.search = nullptr}, unit_rows(3), unit_rows(3));
  }));
}

Dense factor_term(const SchurUpdatePtr& update, const Dense& pivot, const Dense& lower,
                  const Dense& upper, const Dense& g, const Dense& f) {
  const auto block = [](const Dense& a) { return Block(make_matrix(sparse(0.5 * a))).scaled(2); };
  const Elimination elimination{.pivot = make_pivot(make_matrix(sparse(pivot))),
                                .lower = block(lower),
                                .upper = block(upper),
                                .left = block(g),
                                .right = block(transposed(f)).transposed(),
                                .diagonal = g.rows == f.cols};
  Notes notes;
  return dense(*update->term(elimination, notes).matrix());
}

TEST(FactorUpdates, FollowTheirFormulas) {
  const Dense p = random_dense(9, 9, 1);
  const Dense lower = random_dense(4, 9, 2, 0.5);
  const Dense upper = random_dense(9, 6, 3, 0.5);
  const Dense g = random_dense(4, 9, 4, 0.5);
  const Dense f = random_dense(9, 6, 5, 0.5);
  EXPECT_LT(distance(factor_term(energy(), p, lower, upper, g, f), -1 * g * p * f), 1e-14);
  EXPECT_LT(
      distance(factor_term(congruence(), p, lower, upper, g, f), lower * f + g * upper + g * p * f),
      1e-14);
}

TEST(FactorUpdates, DroppingKeepsTheSymmetryAndTheRowSums) {
  const Dense unit = identity(36);
  const Dense p = inverse(dense(laplacian({6, 6, 1})));
  const Dense term = factor_term(energy({.drop_tolerance = 0.1}), p, unit, unit, unit, unit);
  const Dense ones{36, 1, std::vector<double>(36, 1.0)};
  EXPECT_LT(sparse(term).entries(), 36 * 36 / 2);
  EXPECT_LT(distance(term, transposed(term)), 1e-14);
  EXPECT_LT(distance(term * ones, -1 * p * ones), 1e-14);
  EXPECT_DOUBLE_EQ(term(14, 15), -p(14, 15));
}

std::vector<int> metis_parts(int parts, const Csr& matrix, int components = 1) {
  return metis({parts})->parts({.name = "a", .size = matrix.rows, .components = components},
                               make_matrix(matrix));
}

TEST(Metis, CutsAGridEvenlyAcrossItsShortSideAndKeepsNodesWhole) {
  const Csr grid = laplacian({2, 40, 6});  // Nodes of two rows, on a grid of 40 x 6.
  const std::vector<int> parts = metis_parts(2, grid, 2);
  EXPECT_EQ(parts, metis_parts(2, grid, 2));
  EXPECT_NEAR(std::count(parts.begin(), parts.end(), 0), 240, 8);
  int cut = 0;
  for (Index row = 0; row < grid.rows; ++row) {
    EXPECT_EQ(parts[row], parts[row ^ 1]);
    for (const Index column : grid.columns_of(row)) cut += parts[row] < parts[column] ? 1 : 0;
  }
  EXPECT_LE(cut, 2 * 8);
}

TEST(Metis, TakesAnyGraphAndAnyNumberOfPartsInSilence) {
  testing::internal::CaptureStdout();
  for (const double fill : {0.0, 0.005, 0.05, 1.0}) {
    const Csr graph = sparse(random_dense(90, 90, 1, fill));
    for (const int count : {1, 2, 3, 7, 8, 9, 15, 22, 23, 89, 90, 1000}) {
      const std::vector<int> parts = metis_parts(count, graph);
      const std::set<int> used(parts.begin(), parts.end());
      EXPECT_GE(*used.begin(), 0);
      EXPECT_LT(*used.rbegin(), count);
      EXPECT_GT(2 * std::ssize(used), std::min(count, 90)) << count << " parts at fill " << fill;
    }
  }
  EXPECT_EQ(testing::internal::GetCapturedStdout(), "");
  EXPECT_EQ(metis({2})->parts({.name = "a", .size = 4}, {}), (std::vector<int>{0, 0, 1, 1}));
  EXPECT_TRUE(metis()->parts({.name = "a"}, {}).empty());
}

TEST(ByComponent, FollowsTheFieldsStorage) {
  EXPECT_EQ(by_component()->parts({.name = "a", .size = 4, .components = 2}, {}),
            (std::vector<int>{0, 1, 0, 1}));
  EXPECT_EQ(by_component()->parts({"a", 3, 2, {1, 1, 0}}, {}), (std::vector<int>{1, 1, 0}));
}

}  // namespace
}  // namespace unweave::test

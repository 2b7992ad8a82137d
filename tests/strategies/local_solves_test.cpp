#include "unweave/strategies/local/local_solves.hpp"

#include <numeric>

#include <gtest/gtest.h>

#include "strategies/src/local/largest.hpp"
#include "strategies/src/local/local_system.hpp"
#include "tests/support/allocations.hpp"
#include "tests/support/dense.hpp"
#include "tests/support/matrices.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/strategies/reduction/schur_updates.hpp"

namespace unweave::test {
namespace {

std::vector<Index> index_run(Index begin, Index end) {
  std::vector<Index> indices(end - begin);
  std::iota(indices.begin(), indices.end(), begin);
  return indices;
}

/// Grows a local system in uneven steps, and compares every solve with the dense inverse.
void expect_growing_solves_match(const Dense& a, bool symmetric) {
  const Csr matrix = sparse(a);
  const Vector rhs = random_vector(a.rows, 7);
  const std::vector<Index> all = index_run(0, a.rows);
  LocalSystem system(matrix, symmetric);
  std::vector<Index> pattern;
  for (const Index step : {2, 1, 3, 10, 1, 19, 5}) {
    for (Index k = 0; k < step; ++k) {
      pattern.push_back(static_cast<Index>(pattern.size()) * 7 % a.rows);
      system.add(pattern.back());
    }
    const Dense expected =
        inverse(transposed(submatrix(a, pattern, pattern))) * submatrix(column(rhs), pattern, {0});
    EXPECT_LT(distance(column(system.solve(all, rhs)), expected), 1e-9) << pattern.size();
  }
}

TEST(LocalSystem, ExtendsTheFactorsOfAnyRegularMatrix) {
  const Dense random = random_dense(41, 41, 1);
  const Dense definite = random * transposed(random) + identity(41);
  expect_growing_solves_match(definite, true);
  expect_growing_solves_match(definite, false);
  expect_growing_solves_match(random + transposed(random), true);
  expect_growing_solves_match(random, false);

  Dense late_asymmetry = definite;
  late_asymmetry(1, 7) += 3;
  expect_growing_solves_match(late_asymmetry, false);

  for (const double first_pivot : {0.0, 1e-14}) {
    Dense needs_pivoting = random;
    needs_pivoting(0, 0) = first_pivot;
    expect_growing_solves_match(needs_pivoting, false);
  }
}

TEST(LocalSystem, SolvesASingularSystemByLeastSquares) {
  const Csr ones = sparse({3, 3, {1, 1, 0, 1, 1, 0, 0, 0, 0}});
  LocalSystem system(ones, true);
  for (const Index index : {0, 1, 2}) system.add(index);
  EXPECT_LT(distance(system.solve(index_run(0, 3), Vector{1, 3, 5}), Vector{1, 1, 0}), 1e-14);
}

TEST(LocalSystem, AllocatesNothingOnceItHasSeenItsLargestSystem) {
  const Csr matrix = laplacian({6, 6, 1});
  LocalSystem system(matrix, true);
  const auto work = [&] {
    system.clear();
    for (Index index = 0; index < matrix.rows; ++index) {
      system.add(index);
      system.solve(matrix.columns_of(0), matrix.values_of(0));
    }
  };
  work();
  EXPECT_EQ(allocations_of(work), 0);
}

TEST(KeepLargest, BreaksTiesWithinRoundingByIndex) {
  std::vector<ScoredIndex> candidates = {{9, 2}, {8, 1 + 1e-12}, {1, 0.5}, {5, 1}, {3, 1 - 1e-12}};
  keep_largest(candidates, 3);
  ASSERT_EQ(candidates.size(), 3);
  EXPECT_EQ(candidates[0].index, 3);
  EXPECT_EQ(candidates[1].index, 5);
  EXPECT_EQ(candidates[2].index, 9);
}

Dense local_term(LocalSolvesOptions options, const Dense& pivot, const Block& lower,
                 const Block& upper, Notes& notes) {
  const Elimination elimination{.pivot = make_pivot(make_matrix(sparse(pivot))),
                                .lower = lower,
                                .upper = upper,
                                .diagonal = true};
  return dense(*local_solves(options)->term(elimination, notes).matrix());
}

Dense expected_local_term(Index width, const Dense& pivot, const Dense& lower, const Dense& upper) {
  Dense result{lower.rows, lower.rows};
  for (Index begin = 0; begin < lower.rows; begin += width) {
    const std::vector<Index> run = index_run(begin, std::min(begin + width, lower.rows));
    std::vector<Index> pattern;
    for (Index j = 0; j < pivot.rows; ++j) {
      if (norm(submatrix(lower, run, {j})) + norm(submatrix(upper, {j}, run)) > 0) {
        pattern.push_back(j);
      }
    }
    if (pattern.empty()) continue;
    const Dense block = submatrix(lower, run, pattern) *
                        inverse(submatrix(pivot, pattern, pattern)) *
                        submatrix(upper, pattern, run);
    for (const Index i : run) {
      for (const Index j : run) result(i, j) = -block(i - begin, j - begin);
    }
  }
  return result;
}

Dense diagonal_term(DiagonalTerms terms, const Dense& pivot, const Block& lower,
                    const Block& upper) {
  const Elimination elimination{.pivot = make_pivot(make_matrix(sparse(pivot))),
                                .lower = lower,
                                .upper = upper,
                                .diagonal = true};
  Notes notes;
  return dense(*diagonal({.terms = terms})->term(elimination, notes).matrix());
}

TEST(DiagonalUpdate, OwnTermsAreTheDiagonalOfAllTerms) {
  const Dense pivot = random_dense(30, 30, 1, 0.3) + 6 * identity(30);
  const Block lower = Block(make_matrix(sparse(random_dense(20, 30, 2, 0.3)))).scaled(3);
  const Dense upper = random_dense(30, 20, 3, 0.3);
  Dense expected = diagonal_term(DiagonalTerms::all, pivot, lower, make_matrix(sparse(upper)));
  for (Index i = 0; i < 20; ++i) {
    for (Index j = 0; j < 20; ++j) expected(i, j) *= i == j ? 1 : 0;
  }
  for (const Block& stored : {Block(make_matrix(sparse(upper))),
                              Block(make_matrix(sparse(transposed(upper)))).transposed()}) {
    EXPECT_LT(distance(diagonal_term(DiagonalTerms::own, pivot, lower, stored), expected), 1e-14);
    EXPECT_THROW(diagonal_term(DiagonalTerms::own, Dense{30, 30}, lower, stored), PivotError);
  }
}

TEST(DiagonalUpdate, LikeSignedTermsKeepConstantsAndLoseCheckerboards) {
  // The two derivatives at the middle of four cells.
  const Dense gradient{2, 4, {-1, -1, 1, -1, -1, 1, 1, 1}};
  const Block upper = make_matrix(sparse(gradient));
  const Dense term = diagonal_term(DiagonalTerms::like_signed, 4 * identity(2),
                                   upper.transposed().scaled(-1), upper);
  const Dense constant = column(Vector{1, 1, 1, 1});
  const Dense slope = column(Vector{-1, 1, -1, 1});
  EXPECT_LT(distance(term * constant, 0.5 * constant), 1e-15);
  EXPECT_LT(distance(term * slope, 0.25 * slope), 1e-15);
  EXPECT_LT(norm(term * column(Vector{1, -1, -1, 1})), 1e-15);
}

/// For a column of five layers. Node 0 is free, and the node below the last layer is fixed.
Dense one_sided_term_times_moduli(const std::array<double, 5>& stiffness) {
  Dense derivative = identity(5);
  Dense moduli{5, 5};
  for (Index layer = 0; layer < 5; ++layer) {
    if (layer < 4) derivative(layer + 1, layer) = -1;
    moduli(layer, layer) = stiffness[layer];
  }
  const Block upper = make_matrix(sparse(derivative));
  return diagonal_term(DiagonalTerms::one_sided, derivative * moduli * transposed(derivative),
                       upper.transposed().scaled(-1), upper) *
         moduli;
}

TEST(DiagonalUpdate, OneSidedTermsGiveEachLayerOfAColumnItsOwnCompliance) {
  // Each of a layer's free nodes gives half of the exact term, which is the inverse of the moduli.
  Dense expected = identity(5);
  expected(4, 4) = 0.5;
  EXPECT_LT(distance(one_sided_term_times_moduli({1, 20, 3, 12, 0.5}), expected), 1e-13);
  // A side counts as at least 3% of its node's stiffness.
  EXPECT_NEAR(one_sided_term_times_moduli({999, 1, 999, 999, 999})(1, 1), 0.001 / 0.03, 1e-13);
}

TEST(DiagonalUpdate, OneSidedTermsSoftenTheComponentAlongFlatCells) {
  // One node: a derivative across two cells, and one along two others that is `aspect` times less.
  const auto softening = [](double aspect) {
    const Dense gradient{2, 4, {1, 0, -1, 0, 0, 1 / aspect, 0, -1 / aspect}};
    const Block upper = make_matrix(sparse(gradient));
    const Elimination elimination{.pivot = make_pivot(make_matrix(sparse(identity(2))), 2),
                                  .lower = upper.transposed().scaled(-1),
                                  .upper = upper,
                                  .diagonal = true};
    Notes notes;
    const auto update = diagonal({.terms = DiagonalTerms::one_sided});
    const Dense term = dense(*update->term(elimination, notes).matrix());
    EXPECT_DOUBLE_EQ(term(0, 0), 1);
    return term(2, 2) * aspect * aspect;
  };
  EXPECT_DOUBLE_EQ(softening(1), 1);
  EXPECT_DOUBLE_EQ(softening(2), 1);
  EXPECT_DOUBLE_EQ(softening(6), 3);
  EXPECT_DOUBLE_EQ(softening(100), 4);
}

TEST(LocalSolves, MatchDenseSolvesOnEachPattern) {
  const Dense pivot = random_dense(30, 30, 1, 0.3) + 6 * identity(30);
  const Dense lower = random_dense(50, 30, 2, 0.05);
  const Dense upper = random_dense(30, 50, 3, 0.05);
  for (const int columns : {1, 3, 64}) {
    Notes notes;
    const Dense term = local_term({.columns = columns}, pivot, make_matrix(sparse(lower)),
                                  make_matrix(sparse(upper)), notes);
    EXPECT_LT(distance(term, expected_local_term(columns, pivot, lower, upper)), 1e-13);
    EXPECT_TRUE(notes.empty());
  }
}

TEST(LocalSolves, TakeScaledAndTransposedBlocks) {
  const Dense pivot = dense(laplacian({5, 4, 1}));
  const Dense coupling = random_dense(20, 9, 4, 0.3);
  const Block block = make_matrix(sparse(coupling));
  Notes notes;
  EXPECT_LT(distance(local_term({}, pivot, block.transposed().scaled(3), block.scaled(-2), notes),
                     expected_local_term(1, pivot, 3 * transposed(coupling), -2 * coupling)),
            1e-13);
}

TEST(LocalSolves, CutADenseColumnAndSaySo) {
  // The two strong entries are coupled and the rest of the pivot is diagonal, so nothing is lost.
  Dense pivot = 2 * identity(40);
  pivot(7, 31) = pivot(31, 7) = 1;
  Dense coupling{40, 1, std::vector<double>(40, 1.0)};
  coupling(7, 0) = coupling(31, 0) = 5;
  const Block block = make_matrix(sparse(coupling));
  Notes notes;
  EXPECT_LT(distance(local_term({.max_size = 4}, pivot, block.transposed(), block, notes),
                     -1 * transposed(coupling) * inverse(pivot) * coupling),
            1e-14);
  ASSERT_EQ(notes.size(), 1);
  EXPECT_NE(notes[0].find("max_size = 4"), std::string::npos);
}

}  // namespace
}  // namespace unweave::test

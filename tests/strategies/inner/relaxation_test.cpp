#include "unweave/strategies/inner/relaxation.hpp"

#include "tests/strategies/inner/inner_support.hpp"
#include "unweave/strategies/detail/relaxation/diagonal_inverse.hpp"

namespace unweave::test {
namespace {

/// The entries whose row and column have the same label.
template <class Label>
Dense blocks_by_label(Dense a, const Label& label) {
  for (Index i = 0; i < a.rows; ++i) {
    for (Index j = 0; j < a.cols; ++j) a(i, j) *= label(i) == label(j) ? 1 : 0;
  }
  return a;
}

TEST(Jacobi, LumpsRowsWithTheSignOfTheDiagonal) {
  const MatrixPtr a = make_matrix(sparse(dense_of_rows({{3, -4}, {12, -5}})));
  EXPECT_EQ(inverse_diagonal(*a, DiagonalKind::plain), (Vector{1.0 / 3, -1.0 / 5}));
  EXPECT_EQ(inverse_diagonal(*a, DiagonalKind::euclidean), (Vector{1.0 / 5, -1.0 / 13}));
  EXPECT_EQ(inverse_diagonal(*a, DiagonalKind::absolute), (Vector{1.0 / 7, -1.0 / 17}));
}

TEST(Jacobi, EachSweepMultipliesTheErrorByTheIterationMatrix) {
  const Dense a = random_dominant(12, 1, 0.5);
  const Dense step = identity(12) - dense_diagonal(12, [&](Index i) { return 0.7 / a(i, i); }) * a;
  const BuiltInverse built(jacobi({.sweeps = 3, .damping = 0.7}), a);
  EXPECT_LT(distance(identity(12) - built.matrix() * a, step * step * step), 1e-13);
  EXPECT_FALSE(built.inverse->is_symmetric());
  EXPECT_TRUE(BuiltInverse(jacobi(), a).inverse->is_symmetric());
  EXPECT_FALSE(jacobi()->needs().action);
}

TEST(Jacobi, NamesAZeroDiagonalOrRow) {
  EXPECT_TRUE(refuses_pivot(jacobi(), dense_of_rows({{1, 1}, {1, 0}}), "zero in row 1"));
  EXPECT_TRUE(refuses_pivot(jacobi({.diagonal = DiagonalKind::absolute}),
                            dense_of_rows({{0, 1}, {0, 0}}), "row 1 is zero"));
}

TEST(BlockJacobi, InvertsNodesOrTheGivenBlocksWithPivoting) {
  Dense a = random_dense(12, 12, 2);
  a(0, 0) = a(4, 4) = 0;
  EXPECT_LT(distance(BuiltInverse(block_jacobi(), a, 3).matrix(),
                     inverse(blocks_by_label(a, [](Index i) { return i / 3; }))),
            1e-12);
  EXPECT_LT(distance(BuiltInverse(block_jacobi({.block = 5}), a).matrix(),
                     inverse(blocks_by_label(a, [](Index i) { return i / 5; }))),
            1e-12);
}

TEST(BlockJacobi, SingularityDoesNotDependOnUnits) {
  const Dense units = dense_diagonal(4, [](Index i) { return std::pow(1e-9, i); });
  const Dense regular = random_dense(4, 4, 3);
  const BuiltInverse built(block_jacobi({.block = 4}), units * regular * units);
  EXPECT_LT(distance(units * built.matrix() * units, inverse(regular)), 1e-11);
  const Dense singular = random_dense(4, 3, 4) * random_dense(3, 4, 5);
  EXPECT_TRUE(refuses_pivot(block_jacobi({.block = 4}), units * singular * units, "is singular"));
  EXPECT_TRUE(refuses_pivot(block_jacobi(), dense_of_rows({{1, 1}, {1, 0}}), "holds row 1"));
}

TEST(BlockDiagonalInverse, FindsScatteredAndOneWayComponents) {
  Dense a = blocks_by_label(random_dominant(14, 6, 1), [](Index i) { return i % 4; });
  a(1, 5) = a(1, 9) = a(1, 13) = 0;
  const auto exact = inverse_if_block_diagonal(sparse(a), 4);
  ASSERT_TRUE(exact);
  validate(*exact);
  EXPECT_EQ(exact->entries(), 16 + 16 + 9 + 9);
  EXPECT_LT(distance(dense(*exact), inverse(a)), 1e-14);
  EXPECT_FALSE(inverse_if_block_diagonal(sparse(a), 3));
  EXPECT_FALSE(inverse_if_block_diagonal(laplacian({9, 9, 1}), 80));
  EXPECT_TRUE(inverse_if_block_diagonal(laplacian({9, 9, 1}, {1, 0, 0}), 9));
}

TEST(Chebyshev, MeetsThePolynomialBoundOnItsInterval) {
  // The eigenvalues of inv(D) A lie within a ratio of 20.
  const Dense a = dense(laplacian({6, 6, 1}));
  for (const int degree : {1, 2, 5, 10}) {
    const BuiltInverse built(chebyshev({.degree = degree, .eigenvalue_ratio = 25}), a);
    const double bound = 1 / std::cosh(degree * std::acosh(26.0 / 24));
    double largest = 0;
    for (const auto value : eigenvalues(identity(36) - built.matrix() * a)) {
      largest = std::max(largest, std::abs(value));
    }
    EXPECT_LE(largest, bound * (1 + 1e-12));
    EXPECT_GT(largest, 0.8 * bound);
    EXPECT_TRUE(built.inverse->is_symmetric());
  }
}

TEST(Chebyshev, FollowsTheActionWhereItDiffersFromTheMatrix) {
  const MatrixPtr whole = make_matrix(laplacian({8, 5, 1}, {1, 9, 0}));
  for (const bool known_symmetric : {true, false}) {
    Pivot pivot = make_pivot(make_matrix(laplacian({8, 5, 1})));
    pivot.action = make_operator(
        40, 40, [&](ConstSpan x, Span y) { whole->apply(x, y); }, known_symmetric);
    const BuiltInverse built(chebyshev({.degree = 40}), pivot);
    EXPECT_LT(distance(built.matrix(), inverse(dense(*whole))), 1e-5);
  }
}

TEST(Chebyshev, ARatioOfOneIsDampedJacobi) {
  const Dense a = dense_diagonal(5, [](Index i) { return 1.0 + i; });
  const BuiltInverse built(chebyshev({.degree = 4, .eigenvalue_ratio = 1}), a);
  EXPECT_LT(distance(built.matrix(), inverse(a)), 1e-7);
}

TEST(Relaxation, AllocatesNothingAndIgnoresTheThreadCount) {
  const Csr a = laplacian({30, 30, 20});
  const Vector b = random_vector(a.rows, 7);
  for (const auto& solver : {jacobi({.sweeps = 2}), block_jacobi({.block = 3}), chebyshev()}) {
    const ThreadScope two(2);
    const BuiltInverse built(solver, a);
    EXPECT_EQ(built.allocations_per_solve(), 0);
    const Vector threaded = built.solve(b);
    const ThreadScope one(1);
    EXPECT_LT(distance(BuiltInverse(solver, a).solve(b), threaded), 1e-14);
  }
}

}  // namespace
}  // namespace unweave::test

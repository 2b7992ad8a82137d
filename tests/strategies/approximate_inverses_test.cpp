#include "unweave/strategies/local/approximate_inverses.hpp"

#include <algorithm>

#include <gtest/gtest.h>

#include "tests/support/allocations.hpp"
#include "tests/support/dense.hpp"
#include "tests/support/errors.hpp"
#include "tests/support/matrices.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/reduction/preconditioner.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/local/factor_updates.hpp"

namespace unweave::test {
namespace {

OperatorPtr approximate_inverse(const InnerSolverPtr& solver, const Csr& matrix,
                                const Operator* previous = nullptr) {
  Notes notes;
  return solver->build(make_pivot(make_matrix(matrix)), previous, notes);
}

/// The condition number of M A, whose eigenvalues must be real and positive.
double condition_with(const InnerSolverPtr& solver, const Csr& matrix) {
  std::vector<double> spectrum;
  for (const auto value :
       eigenvalues(dense(*approximate_inverse(solver, matrix)) * dense(matrix))) {
    EXPECT_LT(std::abs(value.imag()), 1e-6 * value.real());
    spectrum.push_back(value.real());
  }
  const auto [least, most] = std::minmax_element(spectrum.begin(), spectrum.end());
  return *most / *least;
}

Csr random_definite(Index size) {
  const Dense random = random_dense(size, size, 1, 0.1);
  return sparse(random * transposed(random) + 0.1 * identity(size));
}

TEST(Fsai, IsTheInverseOnAFullPattern) {
  const Csr matrix = random_definite(30);
  for (const auto& search : {static_search({.level = 30}), dynamic_search({.steps = 30})}) {
    EXPECT_LT(
        distance(dense(*approximate_inverse(fsai({{search}}), matrix)), inverse(dense(matrix))),
        1e-10);
  }
}

TEST(ApproximateInverses, KeepADenseRowOutOfThePatternsAndSaySo) {
  const Csr matrix = arrow(diagonal_csr(Vector(2000, 2.0)), 0.01, 5);
  for (const auto& solver : {fsai(), fsai({{static_search({.level = 2})}})}) {
    Notes notes;
    // The unit diagonal of G, and the diagonal of M.
    EXPECT_EQ(solver->build(make_pivot(make_matrix(matrix)), nullptr, notes)->entries(),
              2 * matrix.rows);
    EXPECT_EQ(notes, Notes{"the patterns leave out 1 of the pivot's rows, which are dense"});
  }
}

TEST(Fsai, GivesAUnitDiagonalEvenAfterDropping) {
  // The trace of M A is that of the scaled G A G'.
  const Csr matrix = random_definite(30);
  const Dense product =
      dense(*approximate_inverse(fsai({{.drop_tolerance = 0.2}}), matrix)) * dense(matrix);
  double trace = 0;
  for (Index i = 0; i < 30; ++i) trace += product(i, i);
  EXPECT_NEAR(trace, 30, 1e-10);
}

TEST(Fsai, AdaptsToAnisotropy) {
  const Csr matrix = laplacian({4, 20, 1}, {1e-3, 1, 1});
  const auto fixed = fsai({{static_search()}});
  const auto adaptive = fsai({{dynamic_search({.steps = 2, .entries = 1})}});
  EXPECT_LT(condition_with(adaptive, matrix), 0.6 * condition_with(fixed, matrix));
}

TEST(Fsai, KeepsItsPatternOnRequest) {
  const Csr along_x = laplacian({6, 6, 1}, {1, 1e-7, 1});
  const Csr along_y = laplacian({6, 6, 1}, {1e-7, 1, 1});
  const auto error = [&](bool keep) {
    const auto solver =
        fsai({{.search = dynamic_search({.steps = 5, .entries = 1}), .keep_pattern = keep}});
    const OperatorPtr first = approximate_inverse(solver, along_x);
    return distance(dense(*approximate_inverse(solver, along_y, first.get())),
                    inverse(dense(along_y)));
  };
  EXPECT_LT(error(false), 1e-4);
  EXPECT_GT(error(true), 0.1);
}

TEST(Fsai, RefusesAnIndefinitePivot) {
  EXPECT_TRUE(throws<PivotError>("row 1 is -3; expected a positive definite", [] {
    return approximate_inverse(fsai(), sparse({2, 2, {1, 2, 2, 1}}));
  }));
}

TEST(Abf, RunsFromIncompleteCholeskyToFsai) {
  const Csr matrix = laplacian({7, 6, 1});
  const ExplicitFactorsOptions factor{.search = dynamic_search({.steps = 2, .entries = 2})};
  const auto as_dense = [&](const InnerSolverPtr& solver) {
    return dense(*approximate_inverse(solver, matrix));
  };
  EXPECT_LT(distance(as_dense(abf({factor, metis({1}), ic()})), as_dense(ic())), 1e-6);
  EXPECT_LT(distance(as_dense(abf({factor, metis({42}), ic()})), as_dense(fsai({factor}))), 1e-6);
}

TEST(Abf, IsTheInverseWithExactParts) {
  const Csr matrix = laplacian({7, 6, 1});
  const auto solver = abf({{static_search({.level = 20})}, metis({3}), direct()});
  EXPECT_LT(distance(dense(*approximate_inverse(solver, matrix)), inverse(dense(matrix))), 1e-12);
}

TEST(Abf, IsTheAllAtOnceReductionOfItsParts) {
  const Csr matrix = laplacian({7, 6, 2});
  const AbfOptions options{.factor = {static_search()}, .inner = direct()};
  BlockSystem system({{.name = "x", .size = matrix.rows}});
  system.set_block("x", "x", make_matrix(matrix));
  const Split parts{options.partition, explicit_factors(options.factor), congruence()};
  const Recipe recipe{.route = Route::all_at_once,
                      .stages = {{.fields = {"x"}, .inner = direct(), .splits = {parts}}}};
  EXPECT_LT(distance(dense(*approximate_inverse(abf(options), matrix)),
                     dense(Preconditioner(system, recipe))),
            1e-10);
}

TEST(Abf, ImprovesAsItsPatternGrows) {
  const Csr matrix = laplacian({9, 9, 1});
  const auto condition = [&](int steps) {
    return condition_with(abf({{dynamic_search({.steps = steps, .entries = 4})}}), matrix);
  };
  EXPECT_LT(condition(5), 0.5 * condition(1));
}

TEST(ApproximateInverses, AreSymmetricAndAllocateNothingToApply) {
  const Csr matrix = laplacian({9, 9, 3});
  const Vector x = random_vector(matrix.rows, 1);
  Vector y(matrix.rows);
  for (const InnerSolverPtr& solver : {fsai(), abf()}) {
    const OperatorPtr built = approximate_inverse(solver, matrix);
    EXPECT_TRUE(built->is_symmetric());
    EXPECT_EQ(allocations_of([&] { built->apply(x, y); }), 0);
  }
}

}  // namespace
}  // namespace unweave::test

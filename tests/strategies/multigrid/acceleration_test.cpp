#include <cmath>
#include <numbers>

#include <gtest/gtest.h>

#include "strategies/src/relaxation/lanczos.hpp"
#include "tests/strategies/multigrid/problems.hpp"
#include "tests/support/allocations.hpp"
#include "tests/support/dense.hpp"
#include "tests/support/matrices.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/strategies/multigrid/amg.hpp"

namespace unweave::test {
namespace {

bool is_accelerated(const Pivot& pivot) {
  Notes notes;
  amg({.accelerate = true})->build(pivot, nullptr, notes);
  return notes.back().find("applied twice") != std::string::npos;
}

TEST(Lanczos, RitzValuesWidenToThePreconditionedSpectrum) {
  // That of the second difference on n points is 2 - 2 cos(k pi / (n + 1)).
  constexpr int points = 12;
  const MatrixPtr a = make_matrix(laplacian({points, 1, 1}, {1, 0, 0}));
  const MatrixPtr b = make_matrix(diagonal_csr(Vector(points, 0.5)));
  const double reach = std::cos(std::numbers::pi / (points + 1));
  Lanczos lanczos(native_backend(), *a, *b, random_vector(points, 1));
  lanczos.advance_to(4);
  EXPECT_GT(lanczos.ritz_range().low, 1 - reach);
  EXPECT_LT(lanczos.ritz_range().high, 1 + reach);
  lanczos.advance_to(100);
  EXPECT_NEAR(lanczos.ritz_range().low, 1 - reach, 1e-9);
  EXPECT_NEAR(lanczos.ritz_range().high, 1 + reach, 1e-9);
  EXPECT_TRUE(lanczos.looks_symmetric());
}

TEST(Lanczos, SeesThatAMatrixIsNotSymmetric) {
  const MatrixPtr a = make_matrix(convection_diffusion(10, 5, true));
  const MatrixPtr b = make_matrix(diagonal_csr(Vector(a->rows(), 1.0)));
  Lanczos lanczos(native_backend(), *a, *b, random_vector(a->rows(), 1));
  lanczos.advance_to(4);
  EXPECT_FALSE(lanczos.looks_symmetric());
}

TEST(Acceleration, CutsTheIterationsOfACycleThatMissesTheCouplings) {
  const Pivot body = elastic_box({{16, 16, 16}}, 0.45);
  ASSERT_TRUE(is_accelerated(body));
  EXPECT_LT(iterations_with(amg({.accelerate = true}), body), 0.65 * iterations_with(amg(), body));
}

TEST(Acceleration, KeepsTheCycleSymmetricAndPositiveDefinite) {
  for (const double poisson : {0.49, 0.4999}) {
    const Pivot body = elastic_box({{4, 4, 4}}, poisson);
    ASSERT_TRUE(is_accelerated(body));
    const OperatorPtr cycle = built(amg({.accelerate = true}), body);
    const Dense inverse = dense(*cycle);
    EXPECT_TRUE(cycle->is_symmetric());
    EXPECT_LT(distance(inverse, transposed(inverse)), 1e-5);
    for (const auto value : eigenvalues(inverse * dense(*body.matrix))) EXPECT_GT(value.real(), 0);
  }
}

TEST(Acceleration, LeavesAGoodCycleAsItIs) {
  for (const Csr& a : {laplacian({12, 12, 12}), convection_diffusion(30, 100, true),
                       diagonal_csr(Vector(5, -2.0)), Csr{}}) {
    const Vector b = random_vector(a.rows, 1);
    EXPECT_EQ(cycled(*built(amg({.accelerate = true}), a), b), cycled(*built(amg(), a), b));
  }
}

TEST(Acceleration, AllocatesNothingAndLetsTheInterpolationBeReused) {
  const Pivot body = elastic_box({{6, 6, 6}}, 0.49);
  const auto solver = amg({.reuse_interpolation = true, .accelerate = true});
  Notes notes;
  const OperatorPtr cycle = solver->build(body, built(solver, body).get(), notes);
  ASSERT_EQ(notes.size(), 2);
  EXPECT_NE(notes.front().find("was reused"), std::string::npos);
  const Vector b = random_vector(cycle->rows(), 1);
  Vector x(cycle->rows());
  EXPECT_EQ(allocations_of([&] { cycle->apply(b, x); }), 0);
}

}  // namespace
}  // namespace unweave::test

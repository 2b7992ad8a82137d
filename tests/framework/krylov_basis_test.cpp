#include <cmath>

#include <gtest/gtest.h>

#include "tests/support/dense.hpp"
#include "tests/support/matrices.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/krylov/basis.hpp"

namespace unweave::test {
namespace {

constexpr Index basis_rows = 8 * 8192;
constexpr int basis_vectors = 7;

/// Random but for three stretches. Two are multiples of the first vector, which is zero on one of
/// them. The third is a multiple until vector 4.
Vector partly_collinear(int k) {
  const Vector first = random_vector(basis_rows, 100);
  const Vector own = random_vector(basis_rows, k);
  return tabulate(basis_rows, [&](Index i) {
    const Index stretch = 4 * i / basis_rows;
    if (stretch == 0 || (stretch == 3 && k >= 4)) return own[i];
    return stretch == 1 ? 0 : (1.5 - k) * first[i];
  });
}

/// The coefficients of all the vectors, and then a combination of the basis.
Vector orthogonalised(double tolerance, int narrow_from, int threads) {
  const ThreadScope scope(threads);
  const Vector weights = tabulate(basis_rows, [](Index i) { return 1 + i % 3; });
  KrylovBasis basis(native_backend(), basis_rows);
  Vector result;
  for (int k = 0; k < basis_vectors; ++k) {
    if (k == narrow_from) basis.narrow(narrow_from % 2 == 0);
    Vector w = partly_collinear(k);
    Vector coefficients(k + 1);
    basis.append(w, weights, coefficients, tolerance);
    result.insert(result.end(), coefficients.begin(), coefficients.end());
  }
  Vector y(basis_rows);
  basis.combine(1, Vector(basis_vectors, 100.0), y);
  result.insert(result.end(), y.begin(), y.end());
  return result;
}

TEST(KrylovBasis, CollinearPartsChangeNothingButRounding) {
  const Vector stored = orthogonalised(0, basis_vectors, 1);
  for (const int narrow_from : {2, 3, 5, basis_vectors}) {
    const Vector collinear = orthogonalised(1e-12, narrow_from, 1);
    EXPECT_LT(distance(collinear, stored), narrow_from < basis_vectors ? 1e-6 : 1e-13);
    EXPECT_TRUE(collinear == orthogonalised(1e-12, narrow_from, 3));
  }
}

TEST(KrylovBasis, DropsFromACollinearPartOnlyWhatTheToleranceAllows) {
  const auto kept_of = [](double deviation) {
    KrylovBasis basis(native_backend(), basis_rows);
    Vector coefficients(2);
    Vector w = partly_collinear(0);
    basis.append(w, {}, coefficients);
    w = partly_collinear(1);
    const Index in_zero_stretch = 3 * basis_rows / 8;
    w[in_zero_stretch] = deviation * norm(native_backend(), w);
    basis.append(w, {}, coefficients, 1e-11);
    return w[in_zero_stretch];
  };
  EXPECT_EQ(kept_of(1e-13), 0);
  EXPECT_NEAR(kept_of(1e-10), 1e-10, 1e-20);
}

}  // namespace
}  // namespace unweave::test

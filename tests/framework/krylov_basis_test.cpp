#include <gtest/gtest.h>

#include "tests/support/dense.hpp"
#include "tests/support/matrices.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/krylov/basis.hpp"

namespace unweave::test {
namespace {

constexpr Index basis_rows = 4 * 8192;
constexpr int basis_vectors = 7;

/// W A = V R, for random vectors A. The stored vectors U are those of V, at these lengths.
struct Orthogonalised {
  Dense weighted{basis_rows, basis_vectors};
  Dense u{basis_rows, basis_vectors};
  Dense r{basis_vectors, basis_vectors};
  Dense lengths{basis_vectors, basis_vectors};
};

Orthogonalised orthogonalised(int narrow_from, int threads) {
  const ThreadScope scope(threads);
  const Vector weights = tabulate(basis_rows, [](Index i) { return 1 + i % 3; });
  KrylovBasis basis(native_backend(), basis_rows);
  Orthogonalised result;
  for (int k = 0; k < basis_vectors; ++k) {
    if (k == narrow_from) basis.narrow(narrow_from % 2 == 0);
    Vector w = random_vector(basis_rows, k);
    for (Index i = 0; i < basis_rows; ++i) result.weighted(i, k) = weights[i] * w[i];
    basis.append(w, weights, Span(&result.r(0, k), k + 1));
    result.lengths(k, k) = basis.last_length();
  }
  for (int k = 0; k < basis_vectors; ++k)
    basis.combine(k, Vector(k + 1, 1.0), Span(&result.u(0, k), basis_rows));
  return result;
}

TEST(KrylovBasis, IsAQrFactorisationInEitherPrecisionAndOnAnyThreads) {
  for (const int narrow_from : {2, 3, basis_vectors}) {
    const Orthogonalised made = orthogonalised(narrow_from, 1);
    const Dense v = made.u * inverse(made.lengths);
    const double rounding = narrow_from < basis_vectors ? 1e-6 : 1e-13;
    EXPECT_LT(distance(transposed(v) * v, identity(basis_vectors)), rounding);
    EXPECT_LT(distance(v * made.r, made.weighted), rounding);
    EXPECT_TRUE(made.u.values == orthogonalised(narrow_from, 3).u.values);
  }
}

}  // namespace
}  // namespace unweave::test

#include <cmath>

#include <gtest/gtest.h>

#include "framework/src/native/symmetric_product.hpp"
#include "tests/support/dense.hpp"
#include "tests/support/matrices.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/page_cache.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/krylov/iteration.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave::test {
namespace {

Dense random_symmetric(Index size, double fill) {
  const Dense half = random_dense(size, size, 4, fill);
  return half + transposed(half);
}

TEST(Packed, EveryLayoutMultipliesLikeTheRows) {
  const Vector x = random_vector(30, 5);
  const auto expect_product = [&](const std::unique_ptr<UpperTriangle>& packed, const Dense& a) {
    ASSERT_NE(packed, nullptr);
    Vector y = x;
    packed->multiply(-2, x, true, y);
    EXPECT_LT(distance(column(y), column(x) - 2 * (a * column(x))), 1e-14);
    packed->multiply(1, x, false, y);
    EXPECT_LT(distance(column(y), a * column(x)), 1e-14);
  };
  const Dense symmetric = random_symmetric(30, 0.1);
  const Csr rows = sparse(symmetric);
  for (const int size : {1, 2, 3}) expect_product(pack_upper_triangle(rows, size), symmetric);
}

TEST(Packed, ATriangleServesOnlyWithinRounding) {
  Dense a = random_symmetric(30, 1);
  a(20, 3) = std::nextafter(a(20, 3), 9);
  EXPECT_NE(pack_upper_triangle(sparse(a), 3), nullptr);
  a(20, 3) += 1e-11;
  EXPECT_EQ(pack_upper_triangle(sparse(a), 3), nullptr);
}

TEST(Packed, TheLayoutWithTheFewestBytesIsChosen) {
  const auto bytes_per_entry = [](const Dense& a) {
    const auto packed = pack_if_worthwhile(sparse(a));
    return packed ? static_cast<double>(packed->bytes()) / static_cast<double>(sparse(a).entries())
                  : 12;
  };
  EXPECT_NEAR(bytes_per_entry(random_symmetric(122, 1)), 4.61, 0.05);
  EXPECT_NEAR(bytes_per_entry(random_symmetric(120, 1)), 4.33, 0.05);
  EXPECT_NEAR(bytes_per_entry(random_symmetric(120, 0.2)), 6.2, 0.2);
  EXPECT_EQ(bytes_per_entry(random_dense(120, 120, 4, 0.3)), 12);
}

/// A wide stencil, with its nodes in their natural order and in a random one.
std::array<Csr, 2> banded_and_shuffled() {
  const Csr stencil = laplacian({30, 20, 18}, {1, 0.25, 7});
  const Csr banded = multiply(stencil, stencil);
  Csr shuffle = diagonal_csr(Vector(banded.rows, 1.0));
  std::ranges::sort(shuffle.columns, {}, [](Index i) { return random_bits(0, i); });
  return {banded, multiply(multiply(shuffle, banded), transpose(shuffle))};
}

template <class Product>
void expect_the_same_bits_on_any_threads(Index size, const Product& product) {
  const auto result_on = [&](int threads) {
    const ThreadScope scope(threads);
    Vector y = random_vector(size, 2);
    product(y);
    return y;
  };
  // The largest team comes first: LLVM's OpenMP 14 leaks when a team outgrows its arrays.
  for (const int threads : {20, 3}) EXPECT_TRUE(result_on(1) == result_on(threads)) << threads;
}

TEST(Packed, ATriangleGivesTheSameBitsOnAnyNumberOfThreads) {
  for (const Csr& a : banded_and_shuffled()) {
    const Vector x = random_vector(a.rows, 1);
    for (const int size : {1, 2, 3}) {
      const auto packed = pack_upper_triangle(a, size);
      ASSERT_NE(packed, nullptr);
      expect_the_same_bits_on_any_threads(a.rows,
                                          [&](Span y) { packed->multiply(0.7, x, true, y); });
    }
  }
}

TEST(Packed, AnAsymmetryBetweenTheRowsOfTwoThreadsIsSeen) {
  const ThreadScope scope(20);
  for (Csr& a : banded_and_shuffled()) {
    a.values[a.offsets[a.rows / 2]] += 1e-9;
    EXPECT_EQ(pack_upper_triangle(a, 1), nullptr);
  }
}

TEST(NativeMatrix, ATransposedProductGivesTheSameBitsOnAnyNumberOfThreads) {
  for (Csr& a : banded_and_shuffled()) {
    a.values = random_vector(static_cast<Index>(a.entries()), 3);
    const MatrixPtr matrix = make_matrix(a);
    const Vector x = random_vector(a.rows, 1);
    expect_the_same_bits_on_any_threads(a.rows,
                                        [&](Span y) { matrix->apply_transposed_add(0.7, x, y); });
  }
}

class UntilTarget final : public Progress {
 public:
  UntilTarget(double target, bool tells) : target_(target), tells_(tells) {}

  bool proceed(double residual) override {
    ++iterations;
    return residual > target_;
  }
  double target() const override { return tells_ ? target_ : 0; }

  int iterations = 0;

 private:
  double target_;
  bool tells_;
};

TEST(Gmres, ABasisInSinglePrecisionCostsNeitherIterationsNorDigits) {
  const Csr stencil = laplacian({200, 200, 1});
  const Csr shift = diagonal_csr(Vector(stencil.rows, 1.0));
  const MatrixPtr a = make_matrix(add(std::array<CsrTerm, 2>{{{1, &stencil}, {2, &shift}}}));
  const MatrixPtr m = make_matrix(shift);
  const Vector b = random_vector(a->rows(), 1);
  const double target = 1e-12 * norm(native_backend(), b);
  for (const bool flexible : {false, true}) {
    const auto solve = [&](bool rounds) {
      UntilTarget progress(target, rounds);
      Vector r = b;
      Vector x(b.size());
      make_gmres(native_backend(), a->rows(), 100, flexible)->run({*a, *m}, r, x, progress);
      r = b;
      a->apply_add(-1, x, r);
      EXPECT_LT(norm(native_backend(), r), 1.05 * target);
      return std::pair(progress.iterations, x);
    };
    const auto [wide_iterations, wide] = solve(false);
    const auto [narrow_iterations, narrow] = solve(true);
    EXPECT_EQ(narrow_iterations, wide_iterations);
    EXPECT_FALSE(narrow == wide);
  }
}

TEST(PageCache, HandsOutAgainWhatWasGivenBackAndJoinsNeighbours) {
  constexpr std::size_t megabyte = 1 << 20;
  PageCache cache;
  std::byte* const whole = cache.take(8 * megabyte);
  cache.give(whole, 8 * megabyte);
  std::byte* const upper = cache.take(5 * megabyte);
  EXPECT_EQ(cache.held_bytes(), 3 * megabyte);
  std::byte* const lower = cache.take(3 * megabyte);
  EXPECT_EQ(lower, whole);
  EXPECT_EQ(upper, whole + 3 * megabyte);
  *upper = std::byte{7};
  cache.give(lower, 3 * megabyte);
  cache.give(upper, 5 * megabyte);
  ASSERT_EQ(cache.take(8 * megabyte), whole);
  EXPECT_EQ(*upper, std::byte{7});
  cache.give(whole, 8 * megabyte);
}

}  // namespace
}  // namespace unweave::test

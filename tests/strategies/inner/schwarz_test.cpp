#include "unweave/strategies/schwarz/schwarz.hpp"

#include "strategies/src/schwarz/coarse_space.hpp"
#include "tests/strategies/inner/inner_support.hpp"
#include "tests/support/solving.hpp"
#include "unweave/strategies/multigrid/gauss_seidel.hpp"

namespace unweave::test {
namespace {

TEST(Subdomains, PartitionUnityAndNeverMeetWithinAColour) {
  const Csr a = laplacian({30, 30, 1});
  const subdomain::Decomposition made = subdomain::decompose(a, 60, 0.5);
  ASSERT_EQ(made.subdomains.size(), 15U);
  Vector total(a.rows, 0.0);
  for (const std::vector<Index>& colour : made.colours) {
    std::vector<Index> owner(a.rows, -1);
    for (const Index k : colour) {
      const auto& [rows, weights] = made.subdomains[k];
      for (std::size_t i = 0; i < rows.size(); ++i) total[rows[i]] += weights[i];
      for (const Index row : rows) {
        for (const Index other : a.columns_of(row))
          EXPECT_TRUE(owner[other] < 0 || owner[other] == k);
        owner[row] = k;
      }
    }
  }
  EXPECT_LT(distance(total, Vector(a.rows, 1.0)), 1e-14);
}

TEST(Subdomains, HaveWeightsWithoutKinks) {
  // Along a line, two subdomains share 20 rows. Straight ramps would bend by 1 / 11 at their ends.
  const Csr a = laplacian({200, 1, 1});
  const subdomain::Decomposition made = subdomain::decompose(a, 100, 0.1);
  for (const auto& [rows, weights] : made.subdomains) {
    Vector spread(a.rows, 0.0);
    for (std::size_t i = 0; i < rows.size(); ++i) spread[rows[i]] = weights[i];
    for (Index i = 1; i + 1 < a.rows; ++i)
      EXPECT_LT(std::abs(spread[i - 1] - 2 * spread[i] + spread[i + 1]), 0.03) << i;
  }
}

TEST(Subdomains, HaveTheGalerkinCoarseMatrix) {
  const Dense a = 0.25 * dense(laplacian({12, 12, 1})) + 0.02 * random_dense(144, 144, 1, 0.01);
  const Csr rows = sparse(a);
  const subdomain::Sweeper sweeper(
      rows, std::make_shared<subdomain::Decomposition>(subdomain::decompose(rows, 24, 0.2)));
  const subdomain::CoarseSpace space(sweeper, 3, 1);
  ASSERT_EQ(space.dimension(), 18);
  const Dense z =
      dense(*make_operator(144, 18, [&](ConstSpan y, Span x) { space.interpolate(y, x); }));
  const Dense adjoint =
      dense(*make_operator(18, 144, [&](ConstSpan x, Span y) { space.restrict_to(x, y); }));
  EXPECT_LT(distance(adjoint, transposed(z)), 1e-14);
  EXPECT_LT(distance(dense(space.galerkin_product(rows)), adjoint * a * z), 1e-13);
}

TEST(Schwarz, IsTheInverseOnOneSubdomain) {
  const Dense a = random_dominant(40, 2, 0.1);
  EXPECT_LT(distance(BuiltInverse(schwarz(), a).matrix(), inverse(a)), 1e-6);
}

TEST(Schwarz, ContractsTheErrorOfADefiniteMatrix) {
  // Each correction is an orthogonal projection in the energy norm.
  const Dense a = dense(laplacian({12, 12, 1}));
  const Dense m = BuiltInverse(schwarz({.part_rows = 24, .vectors = 2}), a).matrix();
  const Dense error = identity(a.rows) - m * a;
  for (const auto value : eigenvalues(inverse(a) * transposed(error) * a * error))
    EXPECT_LT(std::abs(value), 0.2);
}

TEST(Schwarz, TheCoarseSpaceKeepsTheIterationsFlat) {
  const auto iterations = [](Index side, int vectors) {
    BlockSystem system({{.name = "x", .size = side * side}});
    system.set_block("x", "x", make_matrix(laplacian({side, side, 1})));
    const Recipe recipe{
        .stages = {{.fields = {"x"}, .inner = schwarz({.part_rows = 100, .vectors = vectors})}}};
    return solve_random(system, recipe).report.iterations;
  };
  EXPECT_GT(iterations(90, 0), 2 * iterations(30, 0));
  EXPECT_LE(iterations(90, 8), iterations(30, 8) + 2);
}

TEST(Schwarz, GivesTheSameBitsOnAnyThreadsAndAllocatesNothingOfItsOwn) {
  const Csr a = laplacian({40, 40, 1});
  const Vector b = random_vector(a.rows, 3);
  const auto solved_on = [&](int threads) {
    const ThreadScope scope(threads);
    const BuiltInverse built(schwarz({.part_rows = 100, .vectors = 4, .coarse = gauss_seidel()}),
                             a);
    EXPECT_EQ(built.allocations_per_solve(), 0);
    return built.solve(b);
  };
  EXPECT_EQ(solved_on(1), solved_on(3));
}

TEST(GaussSeidel, IsTheProductOfAForwardAndABackwardSweep) {
  const ThreadScope one(1);
  const Dense a = random_dominant(20, 4, 0.3);
  Dense lower = a;
  Dense upper = a;
  for (Index i = 0; i < a.rows; ++i) {
    for (Index j = 0; j < i; ++j) upper(i, j) = lower(j, i) = 0;
  }
  const Dense expected = inverse(upper) * (lower + upper - a) * inverse(lower);
  EXPECT_LT(distance(BuiltInverse(gauss_seidel(), a).matrix(), expected), 1e-6);
}

}  // namespace
}  // namespace unweave::test

#include "unweave/strategies/inner/incomplete.hpp"

#include <limits>

#include "strategies/src/incomplete/sweep_order.hpp"
#include "tests/strategies/inner/inner_support.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave::test {
namespace {

constexpr int unlimited_fill = std::numeric_limits<int>::max();

std::vector<InnerSolverPtr> incomplete_solvers() {
  return {ic(), ic({.fill = 4, .drop_tolerance = 1e-3}), ilu(), ilu({.block = 2}),
          ilut({.fill = 4})};
}

/// Expects the product of the factors to equal A on the blocks in which A has an entry, but not
/// everywhere.
void expect_match_on_pattern(const BuiltInverse& built, const Dense& a, int block) {
  const Dense remainder = inverse(built.matrix()) - a;
  Dense stored{a.rows / block, a.cols / block};
  for (Index i = 0; i < a.rows; ++i) {
    for (Index j = 0; j < a.cols; ++j) stored(i / block, j / block) += std::abs(a(i, j));
  }
  double on_pattern = 0;
  for (Index i = 0; i < a.rows; ++i) {
    for (Index j = 0; j < a.cols; ++j) {
      if (stored(i / block, j / block) > 0) on_pattern += std::abs(remainder(i, j));
    }
  }
  EXPECT_LT(on_pattern, 1e-11 * norm(a));
  EXPECT_GT(norm(remainder), 1e-4 * norm(a));
}

/// The steps of the conjugate residual method, unrestarted, to a relative residual of 1e-6.
int steps_to_converge(const InnerSolverPtr& solver, const Csr& rows, int threads) {
  const Backend& backend = native_backend();
  const MatrixPtr a = make_matrix(rows);
  const BuiltInverse built = [&] {
    const ThreadScope scope(threads);
    return BuiltInverse(solver, make_pivot(a));
  }();
  EXPECT_TRUE(built.notes.empty());
  const ThreadScope one(1);
  Vector residual = random_vector(rows.rows, 3);
  const double target = 1e-6 * norm(backend, residual);
  std::vector<Vector> images;
  while (norm(backend, residual) > target && images.size() < 200) {
    Vector image(rows.rows);
    a->apply(built.solve(residual), image);
    for (const Vector& earlier : images) axpy(-dot(backend, earlier, image), earlier, image);
    scale(1 / norm(backend, image), image);
    axpy(-dot(backend, image, residual), image, residual);
    images.push_back(std::move(image));
  }
  return static_cast<int>(images.size());
}

/// The even rows first, so that consecutive ranges make useless subdomains.
Csr evens_first(const Csr& a) {
  std::vector<Index> target(a.rows);
  for (Index i = 0; i < a.rows; ++i) target[i] = i / 2 + i % 2 * ((a.rows + 1) / 2);
  return renumber(a, target, a.rows, target, a.rows);
}

/// [K B'; B 0] on a line, in which each constraint binds two unknowns of its own.
Csr constrained_chain(Index constraints) {
  const Index size = 2 * constraints;
  std::vector<Triplet> entries;
  for (Index i = 0; i < size; ++i) {
    entries.insert(entries.end(), {{i, i, 4}, {i, size + i / 2, 1}, {size + i / 2, i, 1}});
    if (i > 0) entries.insert(entries.end(), {{i, i - 1, -1}, {i - 1, i, -1}});
  }
  return csr_from_triplets(size + constraints, size + constraints, entries);
}

TEST(Incomplete, IsExactOnTridiagonalAndFullPatterns) {
  const Dense half = random_dominant(10, 1, 1);
  for (const Dense& a : {dense(laplacian({10, 1, 1})), half * transposed(half)}) {
    for (const auto& solver : {ic(), ilu(), ilu({.block = 5}), ilut({0, 0})}) {
      EXPECT_LT(distance(BuiltInverse(solver, a).matrix(), inverse(a)), 1e-13) << solver->type();
    }
  }
  for (const auto& solver : incomplete_solvers())
    EXPECT_EQ(BuiltInverse(solver, Csr{}).solve({}).size(), 0U);
}

TEST(Incomplete, UnlimitedFillIsExact) {
  const Dense a = dense(laplacian({4, 4, 3}));
  EXPECT_LT(distance(BuiltInverse(ic({.fill = unlimited_fill}), a).matrix(), inverse(a)), 1e-13);
  const Dense b = random_dominant(30, 2, 0.15);
  EXPECT_LT(distance(BuiltInverse(ilut({unlimited_fill, 0}), b).matrix(), inverse(b)), 1e-13);
}

TEST(Incomplete, WithoutFillTheProductMatchesTheMatrixOnItsPattern) {
  const Dense half = random_dominant(36, 3, 0.08);
  const Dense definite = half * transposed(half);
  expect_match_on_pattern(BuiltInverse(ic(), definite), definite, 1);
  const Dense general = random_dominant(36, 4, 0.05);
  for (const int block : {1, 2, 3, 4}) {
    expect_match_on_pattern(BuiltInverse(ilu(), general, block), general, block);
  }
}

TEST(Incomplete, ADenseRowGoesLastSoAnArrowIsSolvedExactly) {
  const Csr a = arrow(diagonal_csr(Vector(50'000, 2.0)), 0.01, 5);
  const Vector x = random_vector(a.rows, 1);
  Vector b(a.rows);
  make_matrix(a)->apply(x, b);
  for (const int threads : {1, 2}) {
    const ThreadScope scope(threads);
    EXPECT_EQ(sweep_order(a, threads).row_at.back(), 0);
    for (const auto& solver : {ic(), ilu(), ilut({0, 0})}) {
      EXPECT_LT(distance(BuiltInverse(solver, a).solve(b), x), 1e-10) << solver->type();
    }
  }
}

TEST(Incomplete, FillIsBoundedAndBuysAccuracy) {
  const Csr a = laplacian({6, 5, 4});
  for (const bool cholesky : {true, false}) {
    const auto with = [&](int fill, double tolerance) {
      return BuiltInverse(cholesky ? ic({fill, tolerance}) : ilut({fill, tolerance}), a);
    };
    double error = std::numeric_limits<double>::infinity();
    for (const int fill : {0, 3, 12}) {
      const BuiltInverse built = with(fill, 0);
      EXPECT_LE(built.inverse->entries(), a.entries() + 2 * fill * a.rows);
      const double smaller = distance(built.matrix() * dense(a), identity(a.rows));
      EXPECT_LT(smaller, 0.7 * error);
      error = smaller;
    }
    EXPECT_LT(with(12, 0.02).inverse->entries(), with(12, 0).inverse->entries());
    EXPECT_EQ(with(12, 1).inverse->entries(), a.rows);
  }
}

TEST(Incomplete, ScalingTheMatrixScalesTheResult) {
  const Dense a = dense(laplacian({5, 4, 3}));
  for (const auto& solver : incomplete_solvers()) {
    const Dense expected = BuiltInverse(solver, a).matrix();
    for (const double factor : {3.7e-40, 1.3e25}) {
      EXPECT_LT(distance(factor * BuiltInverse(solver, factor * a).matrix(), expected), 1e-13);
    }
  }
}

TEST(Incomplete, ClaimsSymmetryOnlyWhereItHolds) {
  const Csr a = laplacian({5, 4, 3});
  for (const auto& solver : incomplete_solvers()) {
    const BuiltInverse built(solver, a);
    EXPECT_EQ(built.inverse->is_symmetric(), solver->type() != "ilut");
    if (!built.inverse->is_symmetric()) continue;
    EXPECT_LT(distance(transposed(built.matrix()), built.matrix()), 1e-14);
  }
  EXPECT_FALSE(BuiltInverse(ilu(), random_dominant(8, 5, 0.5)).inverse->is_symmetric());
  EXPECT_TRUE(ic()->needs().symmetry);
}

TEST(Incomplete, CholeskyShiftsAfterABreakdownAndSaysSo) {
  // Positive definite, yet its last IC(0) pivot is negative.
  const Dense a = dense_of_rows({{3, -2, 0, 2}, {-2, 3, -2, 0}, {0, -2, 3, -2}, {2, 0, -2, 3}});
  const BuiltInverse built(ic(), a);
  EXPECT_TRUE(built.noted("broke down in row 3, so the diagonal was shifted by 0.256"));
  expect_match_on_pattern(built, a + 0.256 * 3 * identity(4), 1);
}

TEST(Incomplete, CholeskyRefusesWhatIsNotSymmetricPositiveDefinite) {
  EXPECT_TRUE(refuses_pivot(ic(), dense_of_rows({{2, 1}, {0, 2}}), "not symmetric"));
  EXPECT_TRUE(refuses_pivot(ic(), dense_of_rows({{2, 1}, {1, -3}}), "diagonal is -3 in row 1"));
  EXPECT_TRUE(refuses_pivot(ic(), dense_of_rows({{1, 50}, {50, 1}}), "not positive definite"));
}

TEST(Incomplete, ZeroPivotsAreErrorsOrNotesUnlessABlockCuresThem) {
  const Dense a = dense_of_rows({{0, 2, 1, 0}, {3, 0, 0, 1}, {1, 0, 0, 4}, {0, 1, 5, 0}});
  EXPECT_TRUE(refuses_pivot(ilu(), a, "zero pivot in row 0"));
  EXPECT_TRUE(refuses_pivot(ilu(), dense_of_rows({{0.3, 0.7}, {0.9, 2.1}}), "zero pivot in row 1"));
  EXPECT_LT(distance(BuiltInverse(ilu(), a, 2).matrix(), inverse(a)), 1e-14);
  EXPECT_TRUE(throws<RecipeError>("divisor", [&] { return BuiltInverse(ilu({.block = 3}), a); }));

  const BuiltInverse shifted(ilut(), a);
  EXPECT_TRUE(shifted.noted("zero pivot in row 0, so the equilibrated diagonal was shifted"));
  EXPECT_LT(distance(shifted.matrix(), inverse(a)), 1e-2);
  EXPECT_TRUE(refuses_pivot(ilut(), dense_of_rows({{1, 1}, {0, 0}}), "row 1 is zero"));
}

TEST(Incomplete, UnstableFactorsAreErrorsOrNotes) {
  // Regular, but once its corner is dropped every row triples the forward solve.
  const Index size = 1000;
  std::vector<Triplet> entries;
  for (Index i = 0; i < size; ++i) {
    entries.insert(entries.end(), {{i, i, 1}, {(i + 1) % size, i, 3}});
  }
  const Csr a = csr_from_triplets(size, size, entries);
  EXPECT_TRUE(throws<PivotError>("overflow", [&] { return BuiltInverse(ilu(), a); }));
  const BuiltInverse shifted(ilut({.fill = 0}), a);
  EXPECT_TRUE(shifted.noted("diagonal was shifted"));
  EXPECT_LT(norm(column(shifted.solve(Vector(size, 1.0)))), size);
}

TEST(Incomplete, RefusesAFillThatCannotFitInMemory) {
  const Csr a = diagonal_csr(Vector(300'000, 1.0));
  EXPECT_TRUE(throws<LimitError>("fill", [&] { return BuiltInverse(ic({unlimited_fill}), a); }));
}

TEST(Incomplete, TwoThreadsAreStillExactOnATridiagonalMatrix) {
  const ThreadScope two(2);
  const Csr line = laplacian({60'000, 1, 1});
  const Csr unit = diagonal_csr(Vector(line.rows, 1.0));
  const Csr a = add(std::array{CsrTerm{1, &line}, CsrTerm{1, &unit}});
  ASSERT_EQ(sweep_order(a, 2).phases.front().size(), 2U);
  const Vector x = random_vector(a.rows, 6);
  Vector b(a.rows);
  make_matrix(a)->apply(x, b);
  for (const auto& solver : incomplete_solvers()) {
    const BuiltInverse built(solver, a);
    EXPECT_LT(distance(built.solve(b), x), 1e-14) << solver->type();
    EXPECT_EQ(built.allocations_per_solve(), 0);
  }
}

TEST(Incomplete, IterationsBarelyDependOnTheThreads) {
  const Csr a = laplacian({14, 14, 90});
  for (const auto& solver : incomplete_solvers()) {
    const int alone = steps_to_converge(solver, a, 1);
    EXPECT_LT(alone, 30);
    EXPECT_LE(steps_to_converge(solver, a, 4), alone + 3) << solver->type();
  }
}

TEST(Incomplete, ConstraintsStayBehindTheirUnknownsOnAnyThreads) {
  const Csr a = constrained_chain(12'000);
  const Csr predecessors = pivot_predecessors(a);
  ASSERT_EQ(sweep_order(a, 4, &predecessors).phases.front().size(), 4U);
  for (const auto& solver : {ilu(), ilut({.fill = 2})}) {
    EXPECT_LE(steps_to_converge(solver, a, 4), steps_to_converge(solver, a, 1) + 2);
  }
}

TEST(SweepOrder, NoEntryJoinsSubdomainsThatRunTogether) {
  const Csr grid = laplacian({20, 20, 90});
  for (const Csr& a : {grid, evens_first(grid)}) {
    const SweepOrder order = sweep_order(a, 5);
    EXPECT_EQ(order.phases.front().size(), 5U);
    EXPECT_GT(order.phases.front().back().end, 0.9 * a.rows);
    Index step = 0;
    Index faults = 0;
    for (const SweepPhase& phase : order.phases) {
      for (const Subdomain& subdomain : phase) {
        ASSERT_EQ(subdomain.begin, step);
        for (; step < subdomain.end; ++step) {
          faults += order.step_of[order.row_at[step]] == step ? 0 : 1;
          for (const Index column : a.columns_of(order.row_at[step])) {
            faults += subdomain.may_reach(order.step_of[column]) ? 0 : 1;
          }
        }
      }
    }
    EXPECT_EQ(step, a.rows);
    EXPECT_EQ(faults, 0);
  }
}

TEST(SweepOrder, SmallComponentsNeedNoSeparator) {
  std::vector<Triplet> lines;
  const Index size = 40'000;
  const Index stride = 1'000;
  for (Index i = 0; i < size; ++i) {
    lines.push_back({i, i, 4});
    if (i >= stride) lines.insert(lines.end(), {{i, i - stride, 1}, {i - stride, i, 1}});
  }
  const SweepOrder order = sweep_order(csr_from_triplets(size, size, lines), 3);
  ASSERT_EQ(order.phases.size(), 1U);
  EXPECT_EQ(order.phases.front().size(), 3U);
}

TEST(SweepOrder, ASmallMatrixKeepsItsOwnOrder) {
  const SweepOrder order = sweep_order(laplacian({10, 10, 10}), 8);
  EXPECT_EQ(order.phases.size(), 1U);
  EXPECT_TRUE(std::is_sorted(order.row_at.begin(), order.row_at.end()));
}

}  // namespace
}  // namespace unweave::test

#include "unweave/strategies/inner/direct.hpp"

#include "tests/strategies/inner/inner_support.hpp"
#include "tests/support/starvation.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/reduction/preconditioner.hpp"
#include "unweave/framework/system/real_form.hpp"

namespace unweave::test {
namespace {

const DirectOptions by_cholesky{.method = DirectMethod::cholesky};
const DirectOptions by_lu{.method = DirectMethod::lu};

/// [K B'; B 0], with 30 and 10 rows. Enclosed, B' annihilates the constants.
Dense direct_saddle_point(bool enclosed) {
  const Dense k = dense(laplacian({6, 5, 1}));
  Dense b = random_dense(10, 30, 4, 0.4);
  Dense a{40, 40};
  for (Index j = 0; j < 30; ++j) {
    for (Index i = 0; i < 30; ++i) a(i, j) = k(i, j);
    for (Index i = 0; i < 10; ++i) {
      a(30 + i, j) = a(j, 30 + i) = b(i, j) - (enclosed ? b((i + 1) % 10, j) : 0);
    }
  }
  return a;
}

/// A Laplacian with inexact coefficients whose rows sum to zero.
Dense floating_laplacian() {
  Dense a = dense(laplacian({6, 5, 1}, {0.1, 0.7, 1}));
  const Dense sums = a * column(Vector(a.rows, 1.0));
  return a - dense_diagonal(a.rows, [&](Index i) { return sums(i, 0); });
}

Pivot with_null_space(const Dense& a, std::vector<std::vector<double>> vectors) {
  Pivot pivot = make_pivot(make_matrix(sparse(a)));
  pivot.field = std::make_shared<const Field>(
      Field{.name = "x", .size = a.rows, .null_space = std::move(vectors)});
  return pivot;
}

void expect_pseudo_inverse(const Dense& x, const Dense& a) {
  EXPECT_LT(distance(a * x * a, a), 1e-11);
  EXPECT_LT(distance(x * a * x, x), 1e-11);
  EXPECT_LT(distance(transposed(a * x), a * x), 1e-11);
  EXPECT_LT(distance(transposed(x * a), x * a), 1e-11);
}

TEST(Direct, InvertsWithEveryMethod) {
  const Dense definite = dense(laplacian({4, 3, 3}));
  for (const DirectOptions& options : {DirectOptions{}, by_cholesky, by_lu}) {
    const BuiltInverse built(direct(options), definite);
    EXPECT_LT(distance(built.matrix(), inverse(definite)), 1e-13);
    EXPECT_TRUE(built.inverse->is_symmetric());
    EXPECT_TRUE(built.notes.empty());
    EXPECT_EQ(direct(options)->needs().symmetry, options.method == DirectMethod::cholesky);
  }
  const Dense general = random_dense(30, 30, 1, 0.4);
  const BuiltInverse built(direct(), general);
  EXPECT_LT(distance(built.matrix(), inverse(general)), 1e-11);
  EXPECT_FALSE(built.inverse->is_symmetric());
  EXPECT_TRUE(refuses_pivot(direct(by_cholesky), general, "not symmetric"));
  EXPECT_EQ(BuiltInverse(direct(), Csr{}).solve({}).size(), 0U);
}

TEST(Direct, AnIndefinitePivotIsRefusedByCholeskyAlone) {
  for (const Dense& a : {dense_of_rows({{1, 2}, {2, 1}}), direct_saddle_point(false)}) {
    EXPECT_TRUE(refuses_pivot(direct(by_cholesky), a, "not positive definite"));
    const BuiltInverse built(direct(), a);
    EXPECT_LT(distance(built.matrix(), inverse(a)), 1e-12);
    EXPECT_TRUE(built.inverse->is_symmetric());
  }
}

TEST(Direct, AccuracyAndSingularityDoNotDependOnUnits) {
  const Dense regular = direct_saddle_point(false);
  const auto units = [](double first, double second) {
    return dense_diagonal(40, [&](Index i) { return i < 30 ? first : second; });
  };
  for (const double row : {1e-20, 1.0, 1e20}) {
    for (const double col : {1e-15, 1.0, 1e15}) {
      const Dense left = units(row, 1 / row);
      const Dense right = units(col, 3);
      const BuiltInverse built(direct(), left * regular * right);
      EXPECT_LT(distance(right * built.matrix() * left, inverse(regular)), 1e-12) << row << col;
      EXPECT_TRUE(refuses_pivot(direct(), left * direct_saddle_point(true) * right, "singular"));
    }
  }
}

TEST(Direct, SinglePrecisionInvertsToSinglePrecisionInAnyUnits) {
  for (const Dense& a : {dense(laplacian({4, 3, 3})), direct_saddle_point(false),
                         random_dense(30, 30, 1, 0.4) + 3 * identity(30)}) {
    for (const double unit : {1e-60, 1.0, 1e60}) {
      const BuiltInverse built(direct({.precision = Precision::single_precision}), unit * a);
      EXPECT_LT(distance(unit * built.matrix(), inverse(a)), 1e-4) << unit;
      EXPECT_GT(distance(unit * built.matrix(), inverse(a)), 1e-10) << unit;
      EXPECT_EQ(built.inverse->linearity(), Linearity::exact);
    }
  }
}

TEST(Direct, ASingularPivotGetsAGeneralisedInverseOnRequest) {
  const Dense skewed = dense_diagonal(30, [](Index i) { return 1.0 + i; }) * floating_laplacian();
  for (const Dense& a : {direct_saddle_point(true), skewed}) {
    const Dense x = BuiltInverse(direct({.allow_singular = true}), a).matrix();
    EXPECT_LT(distance(a * x * a, a), 1e-10);
  }
}

TEST(Direct, ALargePivotIsSolvedWhateverItsSymmetryButNotBeyondTheMemoryLimit) {
  const Csr definite = laplacian({80, 80, 1});
  const Csr indefinite = arrow(definite, 0.01, 0);
  Csr unsymmetric = indefinite;
  for (Offset k = 0; k < unsymmetric.entries(); k += 7) unsymmetric.values[k] *= 1.01;
  for (const Csr& a : {definite, indefinite, unsymmetric}) {
    const Vector x = random_vector(a.rows, 1);
    Vector b(a.rows);
    make_matrix(a)->apply(x, b);
    EXPECT_LT(distance(BuiltInverse(direct(), a).solve(b), x), 1e-9);
    EXPECT_THROW(BuiltInverse(direct({.memory_limit = 1e-4}), a), LimitError);
  }
}

TEST(Direct, SolvesPenaltyRowsAndWideDiagonals) {
  Dense penalised = floating_laplacian();
  penalised(0, 0) = 1e30;
  const Vector x = random_vector(30, 2);
  for (const DirectOptions& options : {by_cholesky, by_lu}) {
    EXPECT_LT(
        distance(BuiltInverse(direct(options), penalised).solve((penalised * column(x)).values), x),
        1e-12);
    const BuiltInverse wide(direct(options), dense_of_rows({{1e10, 0}, {0, 1e-10}}));
    EXPECT_LT(distance(wide.solve(Vector{1e10, 1e-10}), Vector{1, 1}), 1e-15);
    const Dense nearly_floating = floating_laplacian() + 1e-11 * identity(30);
    EXPECT_NO_THROW(BuiltInverse(direct(options), nearly_floating));
  }
}

TEST(Direct, NamesTheRowOfASingularPivot) {
  EXPECT_TRUE(
      refuses_pivot(direct(), dense_of_rows({{1, 2, 3}, {0, 0, 0}, {1, 0, 1}}), "row 1 is"));
  EXPECT_TRUE(
      refuses_pivot(direct(), dense_of_rows({{1, 0, 0}, {0, 1, 2}, {0, 2, 4}}), "singular"));
  EXPECT_TRUE(refuses_pivot(direct(), Dense{3, 3}, "singular: row 0"));
  for (const DirectOptions& options : {DirectOptions{}, by_cholesky, by_lu}) {
    EXPECT_TRUE(refuses_pivot(direct(options), floating_laplacian(), "singular"));
  }
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const Dense thin = random_dense(12, 11, seed);
    EXPECT_TRUE(refuses_pivot(direct(), thin * transposed(thin), "singular"));
    EXPECT_TRUE(refuses_pivot(direct(), thin * random_dense(11, 12, 99), "singular"));
  }
}

TEST(Direct, AKnownNullSpaceGivesThePseudoInverse) {
  const std::vector<double> ones(30, 1.0);
  const Dense symmetric = floating_laplacian();
  const Dense general = dense_diagonal(30, [](Index i) { return 1.0 + i; }) * symmetric;
  for (const Dense& a : {symmetric, general}) {
    const BuiltInverse built(direct(), with_null_space(a, {ones, ones}));
    expect_pseudo_inverse(built.matrix(), a);
    EXPECT_TRUE(built.noted("null space of dimension 1"));
    EXPECT_EQ(built.allocations_per_solve(), 0);
  }
  std::vector<double> second_field(40, 1.0);
  std::fill_n(second_field.begin(), 30, 0.0);
  const Dense enclosed = direct_saddle_point(true);
  expect_pseudo_inverse(BuiltInverse(direct(), with_null_space(enclosed, {second_field})).matrix(),
                        enclosed);

  const Dense pair = dense_of_rows({{1, -1, 0, 0}, {-1, 1, 0, 0}, {0, 0, 3, -3}, {0, 0, -3, 3}});
  expect_pseudo_inverse(
      BuiltInverse(direct(), with_null_space(pair, {{1, 1, 1, 1}, {1, 1, 0, 0}})).matrix(), pair);
}

TEST(Direct, IgnoresNullVectorsThatThePivotDoesNotAnnihilate) {
  const Dense a = dense(laplacian({6, 5, 1}));
  const BuiltInverse built(direct(), with_null_space(a, {std::vector<double>(30, 1.0)}));
  EXPECT_LT(distance(built.matrix(), inverse(a)), 1e-13);
  EXPECT_TRUE(built.notes.empty());
}

TEST(Direct, SharesTheSymbolicPhaseAndLeavesThePreviousSolveUsable) {
  const Csr first = laplacian({5, 4, 3});
  const Csr same_pattern = laplacian({5, 4, 3}, {1, 7, 3});
  const Csr other_pattern = laplacian({3, 4, 5});
  for (const DirectOptions& options : {by_cholesky, by_lu}) {
    const InnerSolverPtr solver = direct(options);
    auto previous = std::make_unique<BuiltInverse>(solver, first);
    const Pivot pivot = make_pivot(make_matrix(same_pattern));
    const BuiltInverse shared(solver, pivot, previous->inverse.get());
    const BuiltInverse fresh(solver, make_pivot(make_matrix(other_pattern)), shared.inverse.get());
    // The analysis shows in the allocations that it makes.
    const Pivot unknown = make_pivot(make_matrix(same_pattern));
    EXPECT_LT(allocations_of([&] { BuiltInverse(solver, pivot, shared.inverse.get()); }) + 10,
              allocations_of([&] { BuiltInverse(solver, unknown); }));
    EXPECT_LT(distance(previous->matrix(), inverse(dense(first))), 1e-13);
    previous.reset();
    EXPECT_LT(distance(shared.matrix(), inverse(dense(same_pattern))), 1e-13);
    EXPECT_LT(distance(fresh.matrix(), inverse(dense(other_pattern))), 1e-13);
  }
}

TEST(Direct, KeepsItsOrderForAPatternThatChangesALittleAndNotForAnother) {
  const Csr first = laplacian({30, 30, 1});
  const BuiltInverse previous(direct(), first);
  const auto entries_after = [&](const Csr& a) {
    const BuiltInverse next(direct(), make_pivot(make_matrix(a)), previous.inverse.get());
    const Vector x = random_vector(a.rows, 1);
    EXPECT_LT(distance(next.solve((dense(a) * column(x)).values), x), 1e-11);
    return next.inverse->entries();
  };
  const std::array<Triplet, 2> contact = {{{0, 899, 0.1}, {899, 0, 0.1}}};
  const Csr touching = csr_from_triplets(900, 900, contact);
  EXPECT_LT(entries_after(add(std::array{CsrTerm{1, &first}, CsrTerm{1, &touching}})),
            1.1 * static_cast<double>(previous.inverse->entries()));
  const Csr other = laplacian({9, 10, 10});
  EXPECT_EQ(entries_after(other), BuiltInverse(direct(), other).inverse->entries());
}

TEST(Direct, MatchesEquationsThatAreInAnotherOrder) {
  const Csr a = laplacian({40, 40, 1});
  std::vector<Index> same(a.rows);
  std::vector<Index> places(a.rows);
  for (Index i = 0; i < a.rows; ++i) places[same[i] = i] = i * 617 % a.rows;
  const Csr shuffled = renumber(a, places, a.rows, same, a.rows);
  const BuiltInverse built(direct(), shuffled);
  EXPECT_EQ(built.inverse->entries(), BuiltInverse(direct(by_lu), a).inverse->entries());
  const Vector x = random_vector(a.rows, 1);
  Vector b(a.rows);
  make_matrix(shuffled)->apply(x, b);
  EXPECT_LT(distance(built.solve(b), x), 1e-11);
  Vector turned(a.rows);
  make_matrix(shuffled)->apply_transposed(x, b);
  built.inverse->apply_transposed(b, turned);
  EXPECT_LT(distance(turned, x), 1e-11);
}

TEST(Direct, FactorisesARealFormAsTheComplexMatrixThatItIs) {
  const Labels labels{{"x"}, std::vector<int>(60, 0)};
  const Recipe whole{.stages = {{.fields = {"x_re", "x_im"}, .inner = direct()}}};
  const Dense part = random_dense(60, 60, 1);
  const Dense real = part + transposed(part);
  const auto entries_with = [&](const Dense& imaginary, double spoilt) {
    BlockSystem system = real_form(BlockSystem::from_labels(sparse(real), labels),
                                   BlockSystem::from_labels(sparse(imaginary), labels));
    system.set_block("x_im", "x_im", system.block("x_im", "x_im").scaled(spoilt));
    const Preconditioner factors(system, whole);
    const Dense expected = inverse(dense(system.to_csr()));
    EXPECT_LT(distance(dense(factors), expected), 1e-10);
    EXPECT_LT(
        distance(dense(*Block(std::make_shared<Preconditioner>(system, whole)).transposed().base()),
                 transposed(expected)),
        1e-10);
    return static_cast<double>(factors.entries());
  };
  const Dense skew = part - transposed(part);
  const double as_real = entries_with(skew + real, 1.5);
  EXPECT_NEAR(entries_with(real * real, 1) / as_real, 0.25, 0.02);
  EXPECT_NEAR(entries_with(skew + real, 1) / as_real, 0.5, 0.03);
  EXPECT_NEAR(entries_with(skew, 1) / as_real, 0.5, 0.03);
}

TEST(Direct, FactorsThatAnUpdateHasReleasedComeBackIfItFails) {
  const Labels labels{{"x"}, std::vector<int>(30, 0)};
  const Dense regular = floating_laplacian() + identity(30);
  Preconditioner factors(BlockSystem::from_labels(sparse(regular), labels),
                         {.stages = {{.fields = {"x"}, .inner = direct()}}});
  const Vector b(30, 1.0);
  Vector x(30);
  EXPECT_EQ(allocations_of([&] { factors.apply(b, x); }), 0);
  EXPECT_THROW(factors.update(BlockSystem::from_labels(sparse(floating_laplacian()), labels)),
               PivotError);
  EXPECT_GT(allocations_of([&] { factors.apply(b, x); }), 0);
  EXPECT_LT(distance(dense(factors), inverse(regular)), 1e-13);
}

TEST(Direct, ThrowsAtAnyAllocationThatIsRefused) {
  if (!can_refuse_allocations()) GTEST_SKIP() << "the allocator is the sanitizer's";
  const ThreadScope one_thread(1);
  const Csr a = sparse(direct_saddle_point(false));
  const Vector b = random_vector(a.rows, 1);
  for (const DirectOptions& options : {DirectOptions{}, by_lu}) {
    const InnerSolverPtr solver = direct(options);
    const auto solve = [&] { return BuiltInverse(solver, a).solve(b); };
    const Vector expected = solve();
    starve(solve, [&] { EXPECT_EQ(solve(), expected); });
  }
}

TEST(Direct, ApplyAllocatesNothing) {
  for (const DirectOptions& options : {by_cholesky, by_lu}) {
    for (const Csr& a : {laplacian({20, 1, 1}), laplacian({14, 14, 14})}) {
      EXPECT_EQ(BuiltInverse(direct(options), a).allocations_per_solve(), 0);
    }
  }
}

}  // namespace
}  // namespace unweave::test

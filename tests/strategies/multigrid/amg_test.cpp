#include "unweave/strategies/multigrid/amg.hpp"

#include <cmath>

#include <gtest/gtest.h>

#include "strategies/src/multigrid/node_order.hpp"
#include "strategies/src/multigrid/smoother.hpp"
#include "tests/strategies/multigrid/problems.hpp"
#include "tests/support/allocations.hpp"
#include "tests/support/dense.hpp"
#include "tests/support/errors.hpp"
#include "tests/support/matrices.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave::test {
namespace {

TEST(Smoother, ReturnsTheTrueResidualAndHasItsAdjoint) {
  using multigrid::OneLane;
  const ThreadScope threads(3);
  const auto graded = [](Index i, Index j, double value) {
    return (1 + i % 7) * (1 + j % 7) * value;
  };
  for (const Csr& plain : {laplacian({26, 26, 26}), shuffled_laplacian({26, 26, 26})}) {
    const MatrixPtr a = make_matrix(changed(plain, graded));
    const Vector diagonal = a->diagonal();
    const auto divided = [&](const Vector& v) {
      return tabulate(a->rows(), [&](Index i) { return v[i] / diagonal[i]; });
    };
    const Vector b = random_vector(a->rows(), 1);
    const Vector c = random_vector(a->rows(), 2);
    for (const auto make :
         {multigrid::general_smoother<OneLane>, multigrid::symmetric_smoother<OneLane>}) {
      const auto smoother = make(multigrid::level_matrix(a->local()), 2);
      ASSERT_NE(smoother, nullptr);
      Vector x(a->rows());
      Vector own_b = divided(b);
      for (const bool fresh : {true, false}) {
        const ConstSpan claimed = smoother->descend(own_b, x, fresh);
        Vector residual = b;
        a->apply_add(-1, x, residual);
        EXPECT_LT(distance(claimed, divided(residual)), 1e-4);
        EXPECT_LT(norm(native_backend(), residual), 0.5 * norm(native_backend(), b));
      }
      own_b = divided(b);
      smoother->descend(own_b, x, true);
      Vector y(a->rows());
      Vector own_c = divided(c);
      smoother->descend(own_c, y, true);
      fill(y, 0);
      smoother->ascend(own_c, y);
      EXPECT_NEAR(dot(native_backend(), c, x), dot(native_backend(), b, y),
                  1e-6 * norm(native_backend(), c) * norm(native_backend(), x));
    }
  }
}

TEST(Smoother, OneTriangleIsRefusedForAMatrixThatIsNotSymmetric) {
  // Each row's upper part sums to what its column's lower part does.
  const auto skewed = [](Index i, Index j, double value) {
    const double wind = std::abs(j - i) == 1 ? 0.2 : std::abs(j - i) == 8 ? -0.2 : 0;
    return value + (j > i ? wind : -wind);
  };
  const auto a = multigrid::level_matrix(changed(laplacian({8, 8, 1}), skewed));
  EXPECT_EQ(multigrid::symmetric_smoother(a, 1), nullptr);
}

TEST(Amg, IterationsStayFlatUnderRefinement) {
  for (const Coarsening coarsening : {Coarsening::hmis, Coarsening::pmis}) {
    const auto solver = amg({.coarsening = coarsening});
    const int coarse = iterations_with(solver, laplacian({8, 8, 8}));
    EXPECT_LE(coarse, 9);
    EXPECT_LE(iterations_with(solver, laplacian({24, 24, 24})), coarse + 3);
  }
  EXPECT_LE(iterations_with(amg(), elastic_box({{48, 48, 0}})),
            iterations_with(amg(), elastic_box({{16, 16, 0}})) + 3);
}

TEST(Amg, AScatteredNumberingIsMadeBanded) {
  const auto banded = multigrid::level_matrix(laplacian({24, 24, 24}));
  EXPECT_TRUE(multigrid::banded_order(banded).empty());
  const auto scattered = multigrid::level_matrix(shuffled_laplacian({24, 24, 24}));
  const auto mended = multigrid::reordered(scattered, multigrid::banded_order(scattered));
  EXPECT_EQ(mended.couplings.entries(), banded.couplings.entries());
  EXPECT_TRUE(multigrid::banded_order(mended).empty());
  EXPECT_LE(iterations_with(amg(), shuffled_laplacian({24, 24, 24})),
            iterations_with(amg(), laplacian({24, 24, 24})) + 1);
}

TEST(Amg, CopesWithAnisotropyJumpsAndQuadraticElements) {
  EXPECT_LE(iterations_with(amg(), laplacian({16, 16, 16}, {1, 1e-3, 1e3})), 8);
  const auto patches = [](Index x, Index y) {
    return std::pow(1e8, random_uniform(1, x / 3 * 100 + y / 3));
  };
  EXPECT_LE(iterations_with(amg(), sealed_diffusion(60, patches)), 14);
  EXPECT_LE(iterations_with(amg(), quadratic_laplacian(20)), 8);
}

TEST(Amg, CopesWithConvection) {
  for (const double peclet : {1.0, 100.0, 1e6}) {
    EXPECT_LE(iterations_with(amg(), convection_diffusion(50, peclet, true)), 10) << peclet;
  }
  EXPECT_LE(iterations_with(amg(), convection_diffusion(50, 4, false)), 18);
  // Gauss-Seidel would diverge on this one, were it not upwinded.
  EXPECT_LE(iterations_with(amg(), convection_diffusion(50, 16, false)), 70);
}

TEST(Amg, SolvesSingularSystemsThatAreConsistent) {
  const auto uniform = [](Index /*x*/, Index /*y*/) { return 1.0; };
  EXPECT_LE(iterations_with(amg(), sealed_diffusion(50, uniform)), 8);
  EXPECT_LE(iterations_with(amg({.coarsest_size = 1}), sealed_diffusion(50, uniform)), 8);
  EXPECT_LE(iterations_with(amg(), sealed_diffusion(5, uniform)), 2);
  EXPECT_LE(iterations_with(amg(), elastic_box({{6, 6, 6}}, 0.3, true)), 28);
}

TEST(Amg, SmallMatricesAreInvertedExactly) {
  const Dense a = random_dense(12, 12, 5) + 3.0 * identity(12);
  EXPECT_LT(distance(dense(*built(amg(), sparse(a))), inverse(a)), 1e-5);
  EXPECT_DOUBLE_EQ(dense(*built(amg(), diagonal_csr(Vector{-4e-20})))(0, 0), -0.25e20);
  const auto in_mixed_units = [](Index i, Index j, double value) {
    return i >= 6 ? 1e20 * value : (i == j ? 1.0 : 0.0);
  };
  const Csr constrained = changed(laplacian({6, 6, 1}), in_mixed_units);
  EXPECT_LT(distance(dense(*built(amg(), constrained)) * dense(constrained), identity(36)), 1e-5);
  EXPECT_EQ(built(amg(), Csr{})->rows(), 0);
}

TEST(Amg, MatricesThatDoNotCoarsenAreOnlySmoothed) {
  const Vector diagonal = random_vector(500, 2);
  EXPECT_EQ(iterations_with(amg(), diagonal_csr(diagonal)), 1);
  const Csr mass = changed(laplacian({30, 30, 1}),
                           [](Index i, Index j, double /*a*/) { return i == j ? 1.0 : 0.125; });
  EXPECT_LE(iterations_with(amg(), mass), 5);
  Notes notes;
  amg()->build(make_pivot(make_matrix(mass)), nullptr, notes);
  EXPECT_NE(notes.at(0).find("only smoothed"), std::string::npos);
}

TEST(Amg, ConstraintsAndSignsOfRowsCostNothing) {
  const Csr a = changed(sealed_diffusion(40, [](Index, Index) { return 1.0; }),
                        [](Index, Index, double value) { return 1e9 * value; });
  const auto identity_rows = [](Index i, Index j, double value) {
    return i >= 40 ? value : (i == j ? 1.0 : 0.0);
  };
  const auto penalty_rows = [](Index i, Index j, double value) {
    return i < 40 && i == j ? 1e40 : value;
  };
  const auto flipped = [](Index i, Index, double value) { return i % 3 == 0 ? -value : value; };
  EXPECT_LE(iterations_with(amg(), changed(a, identity_rows)), 8);
  EXPECT_LE(iterations_with(amg(), changed(a, penalty_rows)), 8);
  const Csr mixed_signs = changed(changed(a, penalty_rows), flipped);
  EXPECT_LE(iterations_with(amg(), mixed_signs), 8);
}

TEST(Amg, CopesWithADenseRow) {
  const Csr grid = laplacian({50, 50, 1});
  std::vector<Triplet> hub;
  for (Index row = 1; row < grid.rows; ++row) {
    hub.insert(hub.end(), {{0, 0, 2}, {0, row, -2}, {row, 0, -2}, {row, row, 2}});
  }
  const Csr spokes = csr_from_triplets(grid.rows, grid.rows, hub);
  EXPECT_LE(iterations_with(amg(), add({{{1, &grid}, {1, &spokes}}})), 8);
}

TEST(Amg, ZeroOnTheDiagonalNamesItsRow) {
  const auto without = [](Index i, Index j, double a) { return i == 77 && j == 77 ? 0 : a; };
  EXPECT_TRUE(throws<PivotError>("row 77 has 0 on the diagonal", [&] {
    return built(amg(), changed(laplacian({20, 20, 1}), without));
  }));
  const Pivot body = elastic_box({{4, 4, 4}});
  EXPECT_TRUE(throws<PivotError>("row 77 has 0 on the diagonal", [&] {
    return built(amg(), with_entries(body, changed(body.matrix->local(), without)));
  }));
}

TEST(Amg, ScalingTheMatrixOnlyScalesTheCycle) {
  for (const Pivot& pivot : {make_pivot(make_matrix(laplacian({12, 12, 12}, {1, 0.4, 0.25}))),
                             elastic_box({{7, 7, 7}})}) {
    const Vector b = random_vector(pivot.matrix->rows(), 4);
    const Vector expected = cycled(*built(amg({.threshold = 0.25}), pivot), b);
    for (const double factor : {-1.0, 0.3, 7e-60, -1.1e60}) {
      const auto times = [&](Index, Index, double a) { return factor * a; };
      const Pivot scaled = with_entries(pivot, changed(pivot.matrix->local(), times));
      Vector x = cycled(*built(amg({.threshold = 0.25}), scaled), b);
      scale(factor, x);
      EXPECT_LT(distance(x, expected), 1e-5) << factor;
    }
  }
}

TEST(Amg, CycleIsSymmetricAndConvergentWhenTheMatrixIs) {
  const Pivot body = elastic_box({{7, 7, 0}});
  for (const AmgOptions options :
       {AmgOptions{.sweeps = 1, .coarsest_size = 4}, AmgOptions{.cycles = 2, .coarsest_size = 4},
        AmgOptions{.sweeps = 3, .aggressive_levels = 1, .coarsest_size = 4},
        AmgOptions{.coarsest_size = 4, .components = AmgComponents::coupled}}) {
    const OperatorPtr cycle = built(amg(options), body);
    const Dense inverse = dense(*cycle);
    EXPECT_TRUE(cycle->is_symmetric());
    EXPECT_LT(distance(inverse, transposed(inverse)), 1e-5);
    const bool coupled = options.components == AmgComponents::coupled;
    const auto seen = [&](Index i, Index j, double a) { return coupled || i % 2 == j % 2 ? a : 0; };
    for (const auto value : eigenvalues(inverse * dense(changed(body.matrix->local(), seen)))) {
      EXPECT_GT(value.real(), 0.1);
      EXPECT_LT(value.real(), 1 + 1e-4);
    }
  }
  EXPECT_FALSE(built(amg(), convection_diffusion(10, 1, true))->is_symmetric());
}

TEST(Amg, ThreadsKeepTheCycleSymmetricAndAsGood) {
  for (const Csr& a : {laplacian({24, 24, 24}), shuffled_laplacian({24, 24, 24})}) {
    const Pivot pivot = make_pivot(make_matrix(a));
    const ThreadScope one(1);
    const int serial = iterations_with(amg(), pivot);
    const ThreadScope four(4);
    EXPECT_LE(iterations_with(amg(), pivot), serial + 2);
    const OperatorPtr cycle = built(amg({.cycles = 2}), pivot);
    const Vector u = random_vector(a.rows, 1);
    const Vector v = random_vector(a.rows, 2);
    const Backend& backend = native_backend();
    EXPECT_NEAR(dot(backend, v, cycled(*cycle, u)), dot(backend, u, cycled(*cycle, v)),
                1e-7 * dot(backend, u, cycled(*cycle, u)));
  }
}

TEST(Amg, EveryTreatmentOfComponentsConvergesAlike) {
  const Pivot body = elastic_box({{7, 7, 7}});
  for (const auto components :
       {AmgComponents::shared, AmgComponents::separate, AmgComponents::coupled}) {
    EXPECT_LE(iterations_with(amg({.components = components}), body), 28);
  }
  EXPECT_EQ(built(amg(), body)->linearity(), Linearity::rounded);
  EXPECT_EQ(built(amg({.components = AmgComponents::separate}), body)->linearity(),
            Linearity::exact);
}

TEST(Amg, StoredZerosDoNotMatter) {
  const Pivot body = elastic_box({{4, 4, 4}});
  const Pivot pruned = with_entries(body, sparse(dense(body.matrix->local())));
  ASSERT_LT(pruned.matrix->entries(), body.matrix->entries());
  const Vector b = random_vector(body.matrix->rows(), 1);
  EXPECT_LT(distance(cycled(*built(amg(), pruned), b), cycled(*built(amg(), body), b)), 1e-5);
}

TEST(Amg, ComponentsMayBeStoredOneAfterAnother) {
  const Pivot body = elastic_box({{20, 20, 0}});
  EXPECT_LE(iterations_with(amg(), stacked(body)), iterations_with(amg(), body) + 2);
  EXPECT_TRUE(throws<RecipeError>("given by labels; expected 2 or 3", [&] {
    return built(amg({.components = AmgComponents::shared}), stacked(body));
  }));
}

TEST(Amg, UnlikeComponentsAreCoarsenedSeparately) {
  const Index nodes = 40 * 40;
  std::vector<Csr> parts;
  for (const int component : {0, 1}) {
    std::vector<Index> place(nodes);
    for (Index node = 0; node < nodes; ++node) place[node] = 2 * node + component;
    parts.push_back(renumber(laplacian({40, 40, 1}, {1, component == 0 ? 1e-3 : 1e3, 1}), place,
                             2 * nodes, place, 2 * nodes));
  }
  const Pivot pair = make_pivot(make_matrix(add({{{1, parts.data()}, {1, &parts[1]}}})), 2);
  EXPECT_LE(iterations_with(amg(), pair), 8);
  Notes notes;
  amg()->build(pair, nullptr, notes);
  EXPECT_NE(notes.at(0).find("differ too much"), std::string::npos);
}

TEST(Amg, MoreWorkBuysFewerIterations) {
  const Pivot pivot = make_pivot(make_matrix(laplacian({16, 16, 16})));
  const int plain = iterations_with(amg({.sweeps = 1}), pivot);
  EXPECT_LT(iterations_with(amg({.sweeps = 3}), pivot), plain);
  EXPECT_LT(iterations_with(amg({.cycles = 2, .sweeps = 1}), pivot), plain);
  const auto aggressive = amg({.sweeps = 1, .aggressive_levels = 1});
  EXPECT_LE(iterations_with(aggressive, pivot), 2 * plain);
  EXPECT_LT(built(aggressive, pivot)->entries(), built(amg(), pivot)->entries());
}

TEST(Amg, InterpolationIsReusedForLikeCouplingsOrOnRequestForTheSamePattern) {
  const Pivot before = make_pivot(make_matrix(laplacian({30, 30, 1})));
  const Pivot after = make_pivot(make_matrix(laplacian({30, 30, 1}, {3, 1, 1})));
  const Pivot other = make_pivot(make_matrix(laplacian({20, 45, 1})));
  const Vector b = random_vector(900, 1);
  const auto updated = [&](const InnerSolverPtr& solver, const Pivot& pivot) {
    Notes notes;
    const OperatorPtr next = solver->build(pivot, built(solver, before).get(), notes);
    return cycled(*next, b);
  };
  const auto reusing = amg({.cycles = 12, .reuse_interpolation = true});
  EXPECT_EQ(updated(amg(), after), cycled(*built(amg(), after), b));
  const Pivot like = make_pivot(make_matrix(laplacian({30, 30, 1}, {7, 7.2, 1})));
  EXPECT_NE(updated(amg(), like), cycled(*built(amg(), like), b));
  EXPECT_LT(distance(cycled(*like.matrix, updated(amg({.cycles = 12}), like)), b), 1e-7);
  EXPECT_EQ(updated(amg({.reuse_interpolation = false}), like), cycled(*built(amg(), like), b));
  EXPECT_EQ(updated(reusing, other), cycled(*built(reusing, other), b));
  EXPECT_NE(updated(reusing, after), cycled(*built(reusing, after), b));
  EXPECT_LT(distance(cycled(*after.matrix, updated(reusing, after)), b), 1e-5);
}

TEST(Amg, AddsItsResultAsItWouldReturnIt) {
  const OperatorPtr cycle = built(amg(), elastic_box({{6, 6, 6}}));
  const Vector b = random_vector(cycle->rows(), 1);
  Vector expected = b;
  axpy(-3, cycled(*cycle, b), expected);
  Vector sum = b;
  cycle->apply_add(-3, b, sum);
  EXPECT_LT(distance(sum, expected), 1e-15);
}

TEST(Amg, ApplyAllocatesNothing) {
  for (const Pivot& pivot :
       {make_pivot(make_matrix(shuffled_laplacian({24, 24, 24}))), elastic_box({{6, 6, 6}})}) {
    const OperatorPtr cycle = built(amg({.cycles = 2}), pivot);
    const Vector b = random_vector(cycle->rows(), 1);
    Vector x(cycle->rows());
    EXPECT_EQ(allocations_of([&] { cycle->apply(b, x); }), 0);
  }
}

}  // namespace
}  // namespace unweave::test

#include "unweave/strategies/multigrid/aggregation.hpp"

#include <gtest/gtest.h>

#include "tests/strategies/multigrid/problems.hpp"
#include "tests/support/allocations.hpp"
#include "tests/support/dense.hpp"
#include "tests/support/errors.hpp"
#include "tests/support/matrices.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/strategies/multigrid/adaptive.hpp"

namespace unweave::test {
namespace {

template <class Change>
Pivot with_field(Pivot pivot, const Change& change) {
  Field field = *pivot.field;
  change(field);
  pivot.field = std::make_shared<const Field>(std::move(field));
  return pivot;
}

void forget_coordinates(Field& field) {
  field.coordinates.clear();
  field.dimension = 0;
}

TEST(Aggregation, IterationsStayFlatUnderRefinement) {
  const auto solver = aggregation({.coarsest_size = 30});
  const int plate = iterations_with(solver, elastic_box({{12, 12, 0}}));
  EXPECT_LE(plate, 10);
  EXPECT_LE(iterations_with(solver, elastic_box({{48, 48, 0}})), plate + 2);
  EXPECT_LE(iterations_with(solver, laplacian({20, 20, 20})),
            iterations_with(solver, laplacian({8, 8, 8})) + 2);
}

TEST(Aggregation, RotationsPayWhereABodyBends) {
  for (const Pivot& beam : {elastic_box({{120, 6, 0}}), elastic_box({{40, 3, 3}})}) {
    const int with_rotations = iterations_with(aggregation(), beam);
    EXPECT_LE(with_rotations, 14);
    EXPECT_GT(iterations_with(aggregation(), with_field(beam, forget_coordinates)),
              3 * with_rotations / 2);
  }
}

TEST(Adaptive, LearntVectorsServeAsRotationsDo) {
  for (const Pivot& beam :
       {elastic_box({{120, 6, 0}}), elastic_box({{240, 12, 0}}), elastic_box({{40, 3, 3}})}) {
    EXPECT_LE(iterations_with(adaptive(), with_field(beam, forget_coordinates)),
              iterations_with(aggregation(), beam) + 3);
  }
  EXPECT_TRUE(throws<RecipeError>("inner is not set", [] {
    return built(adaptive({.inner = nullptr}), laplacian({4, 4, 1}));
  }));
}

TEST(Adaptive, IsHarmlessWhereTheRelaxationIsExact) {
  EXPECT_EQ(iterations_with(adaptive(), laplacian({5, 5, 1})), 1);
  const Csr a = laplacian({40, 40, 1});
  EXPECT_LE(iterations_with(adaptive({.steps = 200}), a), iterations_with(aggregation(), a) + 2);
}

TEST(Aggregation, GivenVectorsServeAsCoordinatesDo) {
  const Pivot beam = elastic_box({{60, 6, 0}});
  const Pivot given = with_field(beam, [](Field& field) {
    field.near_null_space.assign(4, std::vector<double>(field.size, 0.0));
    for (Index row = 0; row < field.size; ++row) {
      field.near_null_space[row % 2][row] = 1;
      field.near_null_space[2][row] =
          row % 2 == 0 ? -field.coordinates[row + 1] : field.coordinates[row - 1];
      field.near_null_space[3][row] = 5;  // Dependent, and so without effect.
    }
    forget_coordinates(field);
  });
  const Pivot distant = with_field(beam, [](Field& field) {
    for (double& x : field.coordinates) x = 1e3 * x + 1e13;
  });
  const Vector b = random_vector(beam.matrix->rows(), 1);
  const Vector expected = cycled(*built(aggregation(), beam), b);
  EXPECT_LT(distance(cycled(*built(aggregation(), given), b), expected), 1e-5);
  EXPECT_LT(distance(cycled(*built(aggregation(), distant), b), expected), 1e-5);
}

TEST(Aggregation, ComponentsMayBeStoredOneAfterAnother) {
  const Pivot beam = elastic_box({{60, 6, 0}});
  EXPECT_LE(iterations_with(aggregation(), stacked(beam)),
            iterations_with(aggregation(), beam) + 5);
}

TEST(Aggregation, CopesWithAnisotropyConvectionAndFloatingBodies) {
  EXPECT_LE(iterations_with(aggregation(), laplacian({16, 16, 16}, {1, 1e-3, 1e3})), 9);
  EXPECT_LE(iterations_with(aggregation(), convection_diffusion(40, 100, true)), 30);
  const Pivot floating = elastic_box({{5, 5, 5}}, 0.3, true);
  EXPECT_LE(iterations_with(aggregation(), floating), 10);
  EXPECT_LE(iterations_with(aggregation({.coarsest_size = 1}), floating), 12);
}

TEST(Aggregation, DegenerateMatricesAreSolvedOrRefused) {
  EXPECT_EQ(iterations_with(aggregation(), diagonal_csr(random_vector(500, 2))), 1);
  EXPECT_EQ(iterations_with(aggregation(), diagonal_csr(Vector{3.0})), 1);
  EXPECT_EQ(built(aggregation(), Csr{})->rows(), 0);
  EXPECT_TRUE(throws<PivotError>("row 1 has 0 on the diagonal", [] {
    return built(aggregation(), diagonal_csr(Vector{1.0, 0.0}));
  }));
}

TEST(Aggregation, CycleIsSymmetricAndConvergent) {
  const Pivot body = elastic_box({{8, 6, 0}});
  const OperatorPtr cycle = built(aggregation({.sweeps = 1, .coarsest_size = 6}), body);
  const Dense inverse = dense(*cycle);
  EXPECT_TRUE(cycle->is_symmetric());
  EXPECT_LT(distance(inverse, transposed(inverse)), 1e-5);
  for (const auto value : eigenvalues(inverse * dense(body.matrix->local()))) {
    EXPECT_GT(value.real(), 0.2);
    EXPECT_LT(value.real(), 1 + 1e-4);
  }
}

TEST(Aggregation, ScalingTheMatrixOnlyScalesTheCycle) {
  const Pivot body = elastic_box({{20, 20, 0}});
  const Vector b = random_vector(body.matrix->rows(), 4);
  const Vector expected = cycled(*built(aggregation(), body), b);
  for (const double factor : {0.3, -7e-60}) {
    const auto times = [&](Index, Index, double a) { return factor * a; };
    const Pivot scaled = with_entries(body, changed(body.matrix->local(), times));
    Vector x = cycled(*built(aggregation(), scaled), b);
    scale(factor, x);
    EXPECT_LT(distance(x, expected), 1e-5) << factor;
  }
}

TEST(Aggregation, ApplyAllocatesNothing) {
  const OperatorPtr cycle = built(aggregation(), elastic_box({{20, 20, 0}}));
  const Vector b = random_vector(cycle->rows(), 1);
  Vector x(cycle->rows());
  EXPECT_EQ(allocations_of([&] { cycle->apply(b, x); }), 0);
}

}  // namespace
}  // namespace unweave::test

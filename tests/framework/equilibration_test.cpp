#include "unweave/framework/detail/native/equilibration.hpp"

#include <array>

#include <gtest/gtest.h>

#include "tests/support/dense.hpp"
#include "unweave/framework/detail/algebra/spread_factors.hpp"

namespace unweave::test {
namespace {

SpreadFactors row_factors_of(const Dense& a) {
  return spread_factors(a.rows, [&](Index i, const auto& link) {
    for (Index j = 0; j < a.rows; ++j) {
      if (a(i, j) != 0) link(j, a(i, j) / a(j, i));
    }
  });
}

TEST(SpreadFactors, UndoAScalingOfRowsInEachConnectedPart) {
  Dense a = dense_of_rows({{2, 1, 1, 0}, {-4, -8, -4, 0}, {0.5, 0.5, 1, 0}, {0, 0, 0, 7}});
  const SpreadFactors spread = row_factors_of(a);
  EXPECT_EQ(spread.factors, (std::vector<double>{1, -0.25, 2, 1}));
  EXPECT_EQ(spread.root, (std::vector<Index>{0, 0, 0, 3}));
  EXPECT_EQ(spread.misfit, 0);

  a(1, 2) *= 1.25;
  EXPECT_NEAR(row_factors_of(a).misfit, 0.25, 1e-15);
  a(1, 2) = 0;
  EXPECT_EQ(row_factors_of(a).misfit, 1);
}

/// [A B'; B 0] with a diagonal A, and the constraints in other units and of the other sign.
Dense scaled_saddle_point() {
  return dense_of_rows({{2, 0, 0, 1, 0},
                        {0, 4, 0, 3, 1},
                        {0, 0, 5, 0, 2},
                        {-1e6, -3e6, 0, 0, 0},
                        {0, -1e6, -2e6, 0, 0}});
}
constexpr std::array<int, 5> saddle_point_fields = {0, 0, 0, 1, 1};

Dense scaled_by(const PivotScaling& scaling, const Dense& a) {
  return dense(scaled_csr(scaling.left, sparse(a), scaling.right));
}

TEST(PivotScaling, CompletesAZeroDiagonalByThatOfTheSchurComplement) {
  const Vector expected = {2, 4, 5, 1e6 * (1.0 / 2 + 9.0 / 4), 1e6 * (1.0 / 4 + 4.0 / 5)};
  EXPECT_LT(distance(completed_diagonal(sparse(scaled_saddle_point())), expected), 1e-15);
}

TEST(PivotScaling, RestoresSymmetryOnlyWhereAFactorForEachFieldCan) {
  Dense a = scaled_saddle_point();
  const auto scaling = symmetric_equilibration(sparse(a), saddle_point_fields, 100);
  ASSERT_TRUE(scaling.has_value());
  const Dense scaled = scaled_by(scaling.value_or(PivotScaling{}), a);
  EXPECT_LT(distance(scaled, transposed(scaled)), 1e-15);
  a(4, 2) *= 1.001;
  EXPECT_FALSE(symmetric_equilibration(sparse(a), saddle_point_fields, 100).has_value());
}

TEST(PivotScaling, MakesTheCouplingsOfASaddlePointSkew) {
  const Dense a = scaled_saddle_point();
  const Dense scaled = scaled_by(positive_real_scaling(sparse(a), saddle_point_fields), a);
  const Dense expected = dense_diagonal(5, [](Index i) { return i < 3 ? 2 : 0; });
  EXPECT_LT(distance(scaled + transposed(scaled), expected), 1e-14);
}

}  // namespace
}  // namespace unweave::test

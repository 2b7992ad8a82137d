#include <gtest/gtest.h>

#include "tests/support/dense.hpp"
#include "tests/support/matrices.hpp"
#include "unweave/strategies/composite/composite.hpp"
#include "unweave/strategies/inner/direct.hpp"

namespace unweave::test {
namespace {

Dense inverse_by(const InnerSolverPtr& solver, const Dense& a) {
  Notes notes;
  return dense(*solver->invert(make_pivot(make_matrix(sparse(a))), nullptr, notes));
}

Dense mixed_signs() { return transposed(Dense{3, 3, {4, 1, -2, 1, 5, -1, 3, -1, -6}}); }

TEST(Additive, IsTheSumOfItsTwoSolvers) {
  const Dense a = mixed_signs();
  const Dense sum = inverse_by(additive({.first = jacobi(), .second = direct()}), a);
  const Dense reciprocals{3, 3, {1.0 / 4, 0, 0, 0, 1.0 / 5, 0, 0, 0, -1.0 / 6}};
  EXPECT_LT(distance((sum - reciprocals) * a, identity(3)), 1e-14);
}

TEST(MMatrix, KeepsTheCouplingsThatOpposeTheirDiagonal) {
  const Dense kept = transposed(Dense{3, 3, {4, 0, -2, 0, 5, -1, 3, 0, -6}});
  EXPECT_LT(distance(inverse_by(m_matrix({.inner = direct()}), mixed_signs()) * kept, identity(3)),
            1e-14);
}

TEST(Jacobi, ByRowSumsIsExactOnConstants) {
  const Dense a = mixed_signs();
  const InnerSolverPtr lumping = jacobi({.diagonal = DiagonalKind::row_sum});
  const Dense ones = column(Vector(3, 1.0));
  EXPECT_LT(distance(inverse_by(lumping, a) * (a * ones), ones), 1e-15);
  EXPECT_THROW(inverse_by(lumping, Dense{2, 2, {1, -1, -1, 2}}), PivotError);
}

}  // namespace
}  // namespace unweave::test

#include <Eigen/IterativeLinearSolvers>
#include <gtest/gtest.h>

#include "tests/support/errors.hpp"
#include "tests/support/matrices.hpp"
#include "tests/support/systems.hpp"
#include "unweave/adapters/matrices/eigen_preconditioner.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/reduction/pivots.hpp"

namespace unweave::test {
namespace {

using EigenSparse = Eigen::SparseMatrix<double>;
using EigenBicgstab = Eigen::BiCGSTAB<EigenSparse, EigenPreconditioner>;

EigenSparse to_eigen(const Dense& a) {
  return Eigen::MatrixXd::Map(a.values.data(), a.rows, a.cols).sparseView();
}

Eigen::VectorXd ramp(Index size) { return Eigen::VectorXd::LinSpaced(size, 1, 2); }

TEST(EigenPreconditioner, AnExactReductionOfInterleavedFieldsTakesOneIteration) {
  const DenseSystem problem = random_system(4, 3);
  const EigenSparse a = to_eigen(problem.matrix);
  const Eigen::VectorXd b = ramp(problem.matrix.rows);
  EigenBicgstab solver;
  solver.setTolerance(1e-10);
  solver.preconditioner().set_labels(problem.labels);
  solver.preconditioner().set_recipe("exact");
  const Eigen::VectorXd x = solver.compute(a).solve(b);
  EXPECT_EQ(solver.iterations(), 1);
  EXPECT_LT(distance(problem.matrix * column(as_span(x)), column(as_span(b))), 1e-10);
}

TEST(EigenPreconditioner, ServesConjugateGradientsWithoutLabels) {
  const EigenSparse a = to_eigen(dense(laplacian({20, 20, 1})));
  Eigen::ConjugateGradient<EigenSparse, Eigen::Lower | Eigen::Upper, EigenPreconditioner> solver;
  solver.setTolerance(1e-8);
  const Eigen::VectorXd x = solver.compute(a).solve(a * ramp(400));
  EXPECT_LE(solver.iterations(), 10);
  EXPECT_LT(distance(as_span(x), as_span(ramp(400))), 1e-6);
}

TEST(EigenPreconditioner, FactorizeRebuildsOnlyWhatChanged) {
  DenseSystem problem = saddle_point(5);
  EigenBicgstab solver;
  solver.setTolerance(1e-10);
  solver.preconditioner().set_labels(problem.labels);
  solver.preconditioner().set_description([&](BlockSystem& system) {
    system.attach("schur", "c", "c", make_matrix(sparse(problem.reduced("c", "c", {"v"}))));
  });
  solver.preconditioner().set_recipe(Recipe{
      .stages = {
          {.fields = {"v"}, .inner = direct()},
          {.fields = {"c"}, .pivot = attached_pivot({.name = "schur"}), .inner = direct()}}});
  EigenSparse a = to_eigen(problem.matrix);
  solver.compute(a);
  const Index last = problem.matrix.rows - 1;
  problem.matrix(last, last) = -1;
  a = to_eigen(problem.matrix);
  const Eigen::VectorXd x = solver.factorize(a).solve(a * ramp(last + 1));
  EXPECT_EQ(solver.iterations(), 1);
  EXPECT_LT(distance(as_span(x), as_span(ramp(last + 1))), 1e-9);
  EXPECT_FALSE(solver.preconditioner().reduction().setup().pieces.front().rebuilt);
}

TEST(EigenPreconditioner, NamesWhatIsWrong) {
  EigenPreconditioner preconditioner;
  const EigenSparse a = to_eigen(identity(3));
  EXPECT_TRUE(throws<InputError>("call compute", [&] { return preconditioner.solve(ramp(3)); }));
  preconditioner.compute(a);
  EXPECT_TRUE(throws<InputError>("given 4 entries", [&] { return preconditioner.solve(ramp(4)); }));
  preconditioner.set_labels({{"a"}, {0, 0}});
  EXPECT_TRUE(throws<InputError>("2 field labels", [&] { preconditioner.compute(a); }));
}

}  // namespace
}  // namespace unweave::test

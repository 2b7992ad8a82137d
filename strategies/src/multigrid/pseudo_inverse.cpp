#include "strategies/src/multigrid/pseudo_inverse.hpp"

#include <Eigen/QR>

namespace unweave::multigrid {

void pseudo_invert(Span matrix, Index size, double tolerance) {
  Eigen::Map<Eigen::MatrixXd> a(matrix.data(), size, size);
  Eigen::CompleteOrthogonalDecomposition<Eigen::MatrixXd> factors(size, size);
  factors.setThreshold(tolerance);
  factors.compute(a);
  // A column at a time: Eigen's blocked solve is slow to compile, and these matrices are small.
  for (Index column = 0; column < size; ++column) {
    const Eigen::VectorXd unit = Eigen::VectorXd::Unit(size, column);
    Eigen::Map<Eigen::VectorXd>(a.col(column).data(), size) = factors.solve(unit);
  }
}

}  // namespace unweave::multigrid

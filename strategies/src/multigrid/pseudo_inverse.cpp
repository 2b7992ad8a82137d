#include "strategies/src/multigrid/pseudo_inverse.hpp"

#include <Eigen/QR>

namespace unweave::multigrid {

void pseudo_invert(Span matrix, Index size, double tolerance) {
  Eigen::Map<Eigen::MatrixXd> a(matrix.data(), size, size);
  Eigen::CompleteOrthogonalDecomposition<Eigen::MatrixXd> factors(size, size);
  factors.setThreshold(tolerance);
  factors.compute(a);
  const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(size, size);
  const Eigen::MatrixXd inverse = factors.solve(identity);
  a = inverse;
}

}  // namespace unweave::multigrid

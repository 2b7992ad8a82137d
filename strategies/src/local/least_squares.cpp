#include "strategies/src/local/least_squares.hpp"

#include <cmath>

#include <Eigen/QR>

namespace unweave {

void solve_least_squares(const double* matrix, Index stride, Span values) {
  const auto size = static_cast<Index>(values.size());
  // Read by columns, the rows of A are the transpose that x A = r calls for.
  Eigen::MatrixXd a = Eigen::Map<const Eigen::MatrixXd, 0, Eigen::OuterStride<>>(
      matrix, size, size, Eigen::OuterStride<>(stride));

  // Ruiz's equilibration, so that the rank does not depend on units. Each sweep halves the
  // exponents of the row and column norms.
  constexpr int sweeps = 8;
  const auto balance = [](double largest) { return largest > 0 ? 1 / std::sqrt(largest) : 1.0; };
  Eigen::VectorXd left = Eigen::VectorXd::Ones(size);
  Eigen::VectorXd right = left;
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    const Eigen::VectorXd rows = a.cwiseAbs().rowwise().maxCoeff().unaryExpr(balance);
    const Eigen::VectorXd columns = a.cwiseAbs().colwise().maxCoeff().unaryExpr(balance);
    a = rows.asDiagonal() * a * columns.asDiagonal();
    left.array() *= rows.array();
    right.array() *= columns.array();
  }

  constexpr double rank_threshold = 1e-11;
  Eigen::CompleteOrthogonalDecomposition<Eigen::MatrixXd> decomposition(size, size);
  decomposition.setThreshold(rank_threshold).compute(a);
  Eigen::Map<Eigen::VectorXd> x(values.data(), size);
  const Eigen::VectorXd scaled = left.cwiseProduct(x);
  x = right.cwiseProduct(decomposition.solve(scaled));
}

}  // namespace unweave

#include "strategies/src/schwarz/balancing.hpp"

#include <algorithm>
#include <cmath>

#include <Eigen/Core>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave::subdomain {
namespace {

/// The c for which the squared norms N(i, j) (c_i / c_j)^2 have the least sum (Osborne, "On
/// pre-conditioning of matrices", 1960).
Eigen::VectorXd balancing_factors(Eigen::MatrixXd norms, double rows) {
  // A coupling that goes one way could be made as weak as any. This is weak enough.
  const double weak = 1e-4 * rows;
  norms.diagonal().setZero();
  norms = (norms.array() == 0 && norms.transpose().array() > 0)
              .select(weak * weak / norms.transpose().array(), norms)
              .eval();
  Eigen::VectorXd squares = Eigen::VectorXd::Ones(norms.rows());
  constexpr int sweeps = 50;
  for (Eigen::Index step = 0; step < sweeps * norms.rows(); ++step) {
    const Eigen::Index i = step % norms.rows();
    const double best =
        std::sqrt(norms.col(i).dot(squares) / norms.row(i).dot(squares.cwiseInverse()));
    if (std::isnormal(best)) squares(i) = best;
  }
  return squares.cwiseSqrt();
}

}  // namespace

PivotScaling positive_real_scaling(const Csr& a, std::span<const int> field_of_row) {
  const Vector diagonal = completed_diagonal(a);
  const Vector sizes = tabulate(a.rows, [&](Index i) { return 1 / std::abs(diagonal[i]); });
  const auto field = [&](Index row) { return field_of_row.empty() ? 0 : field_of_row[row]; };
  const int fields = field_of_row.empty() ? 1 : std::ranges::max(field_of_row) + 1;
  Eigen::MatrixXd norms = Eigen::MatrixXd::Zero(fields, fields);
  for (Index row = 0; row < a.rows && fields > 1; ++row) {
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      const Index column = a.columns[k];
      if (field(column) != field(row))
        norms(field(row), field(column)) += sizes[row] * a.values[k] * a.values[k] * sizes[column];
    }
  }
  const Eigen::VectorXd factors = balancing_factors(norms, a.rows);
  return {tabulate(a.rows,
                   [&](Index i) {
                     return std::copysign(std::sqrt(sizes[i]) * factors(field(i)), diagonal[i]);
                   }),
          tabulate(a.rows, [&](Index i) { return std::sqrt(sizes[i]) / factors(field(i)); })};
}

}  // namespace unweave::subdomain

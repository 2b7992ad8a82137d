#include "strategies/src/composite/modes.hpp"

#include <cmath>

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include "unweave/framework/core/error.hpp"
#include "unweave/strategies/detail/relaxation/diagonal_inverse.hpp"

namespace unweave {
namespace {

using ByRows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

Vector entries_by_rows(const ByRows& a) { return {a.data(), a.data() + a.size()}; }

/// Factors on the rows that make the matrix symmetric, if any do, with a positive diagonal.
Eigen::VectorXd symmetrising_factors(const Eigen::MatrixXd& a) {
  Eigen::VectorXd factors = Eigen::VectorXd::Zero(a.rows());
  for (Eigen::Index root = 0; root < a.rows(); ++root) {
    if (factors(root) != 0) continue;
    factors(root) = a(root, root) < 0 ? -1 : 1;
    std::vector<Eigen::Index> reached = {root};
    for (std::size_t next = 0; next < reached.size(); ++next) {
      const Eigen::Index i = reached[next];
      for (Eigen::Index j = 0; j < a.rows(); ++j) {
        if (factors(j) != 0 || a(i, j) == 0 || a(j, i) == 0) continue;
        factors(j) = factors(i) * a(i, j) / a(j, i);
        reached.push_back(j);
      }
    }
  }
  return factors;
}

std::optional<Modes> symmetric_modes(const Eigen::MatrixXd& first, const Eigen::MatrixXd& second) {
  // A unit diagonal, so that no test below depends on the units of a component.
  const Eigen::VectorXd factors = symmetrising_factors(first);
  const Eigen::VectorXd right = factors.cwiseProduct(first.diagonal()).cwiseSqrt().cwiseInverse();
  const Eigen::VectorXd left = factors.cwiseProduct(right);
  const Eigen::MatrixXd a = left.asDiagonal() * first * right.asDiagonal();
  const Eigen::MatrixXd b = left.asDiagonal() * second * right.asDiagonal();
  const double skew = (a - a.transpose()).norm() + (b - b.transpose()).norm();
  if (!(skew < 1e-6) || a.llt().info() != Eigen::Success) return std::nullopt;
  const Eigen::MatrixXd vectors =
      Eigen::GeneralizedSelfAdjointEigenSolver<Eigen::MatrixXd>(b, a).eigenvectors();
  return Modes{entries_by_rows(vectors.transpose() * left.asDiagonal()),
               entries_by_rows(right.asDiagonal() * vectors), true};
}

}  // namespace

std::optional<Modes> common_modes(ConstSpan first, ConstSpan second, int size) {
  if (auto modes = symmetric_modes(Eigen::Map<const ByRows>(first.data(), size, size),
                                   Eigen::Map<const ByRows>(second.data(), size, size))) {
    return modes;
  }
  std::vector<Triplet> entries;
  entries.reserve(size * size);
  for (int k = 0; k < size * size; ++k) entries.push_back({k / size, k % size, first[k]});
  try {
    const Csr inverse = inverse_block_diagonal(csr_from_triplets(size, size, entries), size);
    return Modes{inverse.values, entries_by_rows(ByRows::Identity(size, size))};
  } catch (const PivotError&) {
    return std::nullopt;
  }
}

}  // namespace unweave

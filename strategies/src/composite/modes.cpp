#include "strategies/src/composite/modes.hpp"

#include <cmath>

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include "strategies/src/relaxation/dense_inverter.hpp"
#include "unweave/framework/detail/algebra/spread_factors.hpp"

namespace unweave {
namespace {

using ByRows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

Vector entries_by_rows(const ByRows& a) { return {a.data(), a.data() + a.size()}; }

/// Factors on the rows that make the matrix symmetric, if any do, with a positive diagonal.
Eigen::VectorXd symmetrising_factors(const Eigen::MatrixXd& a) {
  const auto size = static_cast<Index>(a.rows());
  const SpreadFactors spread = spread_factors(size, [&](Index i, const auto& link) {
    for (Index j = 0; j < size; ++j) link(j, a(i, j) / a(j, i));
  });
  return Eigen::VectorXd::NullaryExpr(size, [&](Eigen::Index i) {
    return a(spread.root[i], spread.root[i]) < 0 ? -spread.factors[i] : spread.factors[i];
  });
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
  Vector inverse(first.begin(), first.end());
  if (DenseInverter().invert(inverse, size)) return std::nullopt;
  return Modes{std::move(inverse), entries_by_rows(ByRows::Identity(size, size))};
}

}  // namespace unweave

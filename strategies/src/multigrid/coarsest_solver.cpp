#include "strategies/src/multigrid/coarsest_solver.hpp"

#include <cmath>

#include <Eigen/QR>

#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave::multigrid {

template <class Layout>
CoarsestSolver<Layout>::CoarsestSolver(const LevelMatrix<Layout>& a)
    : nodes_(a.nodes()), inverse_(nodes_ * nodes_, Value{}) {
  for (int lane = 0; lane < Layout::lanes; ++lane) {
    Vector dense(inverse_.size(), 0.0);
    Vector diagonal(nodes_);
    for (Index i = 0; i < nodes_; ++i) {
      diagonal[i] = a.scale[i * Layout::lanes + lane];
      dense[i * nodes_ + i] = a.centre[i * Layout::lanes + lane];
      for (const auto& entry : a.couplings[i]) {
        dense[i * nodes_ + entry.column] = Layout::lane(Layout::weight(entry), lane);
      }
    }
    invert(lane, std::move(dense), diagonal);
  }
}

template <class Layout>
CoarsestSolver<Layout>::CoarsestSolver(const Csr& a)
    : nodes_(a.rows), inverse_(nodes_ * nodes_, Value{}) {
  Vector dense(inverse_.size(), 0.0);
  const Vector diagonal = diagonal_of(a);
  for (Index i = 0; i < nodes_; ++i) {
    for (Offset k = a.offsets[i]; k < a.offsets[i + 1] && diagonal[i] != 0; ++k) {
      dense[i * nodes_ + a.columns[k]] = a.values[k] / diagonal[i];
    }
  }
  invert(0, std::move(dense), diagonal);
}

template <class Layout>
void CoarsestSolver<Layout>::invert(int lane, Vector dense, ConstSpan diagonal) {
  // The similarity that makes a symmetric matrix symmetric again also minimises its norm. Where it
  // raises the norm instead, the rows came in different units and are better left as they are.
  bool symmetrise = true;
  const auto ratio = [&](Index i, Index j) -> double {
    if (diagonal[i] == 0 || diagonal[j] == 0) return 0;
    return symmetrise ? std::sqrt(std::abs(diagonal[i] / diagonal[j])) : 1;
  };
  double growth = 0;
  for (Index k = 0; k < nodes_ * nodes_; ++k) {
    growth += dense[k] * dense[k] * (std::pow(ratio(k / nodes_, k % nodes_), 2) - 2);
  }
  symmetrise = growth <= 0;
  for (Index k = 0; k < nodes_ * nodes_; ++k) dense[k] *= ratio(k / nodes_, k % nodes_);
  Eigen::Map<Eigen::MatrixXd> a(dense.data(), nodes_, nodes_);
  Eigen::CompleteOrthogonalDecomposition<Eigen::MatrixXd> factors(nodes_, nodes_);
  factors.setThreshold(null_tolerance).compute(a);
  // A column at a time: Eigen's blocked solve is slow to compile, and these matrices are small.
  for (Index j = 0; j < nodes_; ++j)
    Eigen::VectorXd::Map(a.col(j).data(), nodes_) =
        factors.solve(Eigen::VectorXd(Eigen::VectorXd::Unit(nodes_, j)));
  for (Index k = 0; k < nodes_ * nodes_; ++k) {
    // Between unknowns of very different scales, the ratio would blow up mere rounding.
    if (std::abs(dense[k]) < 1e-14) continue;
    Layout::set(inverse_[k], lane, dense[k] * ratio(k % nodes_, k / nodes_));
  }
}

template class CoarsestSolver<OneLane>;
template class CoarsestSolver<ThreeLanes>;

}  // namespace unweave::multigrid

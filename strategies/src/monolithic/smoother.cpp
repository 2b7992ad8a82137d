#include "strategies/src/monolithic/smoother.hpp"

#include <algorithm>
#include <cmath>

#include "strategies/src/incomplete/factorisations.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave::monolithic_multigrid {
namespace {

std::vector<Index> with_constraints_delayed(const Level& level, std::span<const Index> banded) {
  std::vector<Index> turn(level.size());
  for (Index place = 0; place < level.size(); ++place) turn[banded[place]] = place;
  std::vector<Index> sequence = level.rows_by_field();
  for (const Index row : sequence) {
    for (const Index earlier : level.lower().columns_of(row))
      turn[row] = std::max(turn[row], turn[earlier]);
  }
  std::ranges::stable_sort(sequence, {}, [&](Index row) { return turn[row]; });
  return sequence;
}

SweepOrder order_for(const Level& level) {
  const Csr& a = level.rows();
  SweepOrder order = sweep_order(a, thread_count(), &level.lower(),
                                 with_constraints_delayed(level, reverse_cuthill_mckee(a)));
  if (order.phases.empty() || order.phases.front().size() == 1) return order;
  // A subdomain that starts at its separator, or runs a banded order backwards, drops far more.
  const auto separators = std::span(order.row_at).subspan(order.phases.front().back().end);
  reorder_subdomains(with_constraints_delayed(level, reverse_cuthill_mckee(a, separators)), order);
  return order;
}

}  // namespace

OperatorPtr smoother_for(const Level& level, const MonolithicOptions& options) {
  PivotScaling scaling;
  scaling.right = tabulate(level.size(), [&](Index i) { return 1 / std::sqrt(level.pivots()[i]); });
  scaling.left =
      tabulate(level.size(), [&](Index i) { return level.weights()[i] * scaling.right[i]; });
  const auto fill =
      static_cast<int>((options.density - 1) / 2 * static_cast<double>(row_cost(level.rows())));
  return compensated_lu(level.rows(), scaling, order_for(level), {fill, options.drop_tolerance});
}

}  // namespace unweave::monolithic_multigrid

// ILUT: Gaussian elimination row by row, which skips a multiplier below the tolerance and keeps the
// largest entries on each side of the diagonal: as many as A has there, and `fill` more. Sizes are
// those of the equilibrated matrix. There is no pivoting; a pivot that vanishes is replaced.
#include <cmath>
#include <queue>
#include <utility>

#include <fmt/core.h>

#include "strategies/src/direct/equilibration.hpp"
#include "strategies/src/incomplete/dropping.hpp"
#include "strategies/src/incomplete/factorisations.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave {
namespace {

/// What takes the place of a vanished pivot, relative to its row.
constexpr double replacement_pivot = 1e-2;

/// Factorises the rows of one subdomain.
class ThresholdElimination {
 public:
  ThresholdElimination(const Csr& a, const SweepOrder& order, const PivotScaling& scaling,
                       const IlutOptions& options, TriangularFactors& factors)
      : a_(a),
        order_(order),
        scaling_(scaling),
        fill_(options.fill),
        factors_(factors),
        selection_(options.drop_tolerance),
        values_(a.rows),
        last_used_by_(a.rows, -1) {}

  /// Returns whether the pivot had to be replaced.
  bool eliminate(Index step, const Subdomain& subdomain) {
    const Index row = order_.row_at[step];
    const double largest = load(step);
    const double diagonal = values_[step];
    const Offset most_before = std::ssize(before_) + fill_;
    const Offset most_after = std::ssize(after_) + fill_;

    while (!before_.empty()) {
      const Index earlier = before_.top();
      before_.pop();
      if (subdomain.may_reach(earlier)) subtract_row(step, earlier);
    }
    selection_.store(most_before, step, subdomain, factors_.lower);

    double pivot = values_[step];
    const bool vanished = !std::isnormal(pivot) || std::abs(pivot) <= 1e-14 * std::abs(diagonal);
    if (vanished) {
      pivot = std::copysign(replacement_pivot, largest) / scaling_.left[row] / scaling_.right[row];
    }
    const double inverse = factors_.inverse_pivots[step] = 1 / pivot;
    for (const Index column : after_) {
      if (!subdomain.may_reach(column)) continue;
      selection_.offer(column, values_[column] * inverse, std::abs(scaled(row, column)));
    }
    selection_.store(most_after, step, subdomain, factors_.upper);
    return vanished;
  }

 private:
  double scaled(Index row, Index column) const {
    return scaling_.left[row] * values_[column] * scaling_.right[order_.row_at[column]];
  }

  /// The working row's entry in this column, which is created if need be.
  double& entry(Index step, Index column) {
    if (std::exchange(last_used_by_[column], step) != step) {
      values_[column] = 0;
      if (column < step) before_.push(column);
      if (column > step) after_.push_back(column);
    }
    return values_[column];
  }

  /// Returns the row's entry of largest magnitude.
  double load(Index step) {
    const Index row = order_.row_at[step];
    after_.clear();
    entry(step, step) = 0;
    double largest = 0;
    for (Offset k = a_.offsets[row]; k < a_.offsets[row + 1]; ++k) {
      entry(step, order_.step_of[a_.columns[k]]) = a_.values[k];
      if (std::abs(a_.values[k]) > std::abs(largest)) largest = a_.values[k];
    }
    if (largest == 0) throw PivotError(fmt::format("the pivot is singular: row {} is zero", row));
    return largest;
  }

  void subtract_row(Index step, Index earlier) {
    const double value = values_[earlier];
    const double multiplier = value * factors_.inverse_pivots[earlier];
    const double units = scaling_.left[order_.row_at[step]] / scaling_.left[order_.row_at[earlier]];
    if (!selection_.offer(earlier, multiplier, std::abs(multiplier) * units)) return;
    const FactorRows& upper = factors_.upper;
    for (Offset k = upper.starts[earlier], end = upper.end(earlier); k < end; ++k) {
      entry(step, upper.columns[k]) -= value * upper.values[k];
    }
  }

  const Csr& a_;
  const SweepOrder& order_;
  const PivotScaling& scaling_;
  int fill_;
  TriangularFactors& factors_;
  RowSelection selection_;
  // The working row, and its columns on either side of the diagonal.
  Vector values_;
  Buffer<Index> last_used_by_;
  std::priority_queue<Index, std::vector<Index>, std::greater<>> before_;
  std::vector<Index> after_;
};

}  // namespace

OperatorPtr threshold_lu(const Csr& a, const IlutOptions& options, Notes& notes) {
  constexpr int most_sweeps = 50;
  const PivotScaling scaling = unit_sum_scaling(a, most_sweeps);
  const Csr predecessors = thread_count() > 1 ? pivot_predecessors(a) : Csr{};
  SweepOrder order = sweep_order(a, thread_count(), &predecessors);
  TriangularFactors factors{rows_with_room(a, order, Triangle::lower, options.fill),
                            rows_with_room(a, order, Triangle::upper, options.fill),
                            Vector(a.rows)};
  std::vector<char> replaced(a.rows, 0);
  for (const SweepPhase& phase : order.phases) {
    for_subdomains(phase, [&](const Subdomain& subdomain) {
      ThresholdElimination rows(a, order, scaling, options, factors);
      for (Index step = subdomain.begin; step < subdomain.end; ++step) {
        if (rows.eliminate(step, subdomain)) replaced[order.row_at[step]] = 1;
      }
    });
  }
  if (const auto count = std::count(replaced.begin(), replaced.end(), 1); count > 0) {
    notes.push_back(fmt::format(
        "ILUT shifted its zero pivots to {} of their rows: {} in all, the first in row {}",
        replacement_pivot, count,
        std::find(replaced.begin(), replaced.end(), 1) - replaced.begin()));
  }
  return triangular_solver(std::move(factors), std::move(order));
}

}  // namespace unweave

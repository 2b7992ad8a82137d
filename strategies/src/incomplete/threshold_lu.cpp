// ILUT: Gaussian elimination row by row, which skips an entry below the tolerance and keeps the
// largest entries on each side of the diagonal: as many as A has there, and `fill` more. Sizes are
// those of the equilibrated matrix. There is no pivoting. If a pivot vanishes or the triangular
// solves are unstable, everything starts again with a larger diagonal.
#include <cmath>
#include <queue>
#include <utility>

#include <fmt/format.h>

#include "strategies/src/incomplete/dropping.hpp"
#include "strategies/src/incomplete/factorisations.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/native/equilibration.hpp"

namespace unweave {
namespace {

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

  /// With the equilibrated diagonal enlarged by `shift`. Returns false if the pivot vanishes.
  bool eliminate(Index step, const Subdomain& subdomain, double shift) {
    const Index row = order_.row_at[step];
    load(step);
    const double added = shift / scaling_.left[row] / scaling_.right[row];
    const double diagonal = values_[step] += values_[step] < 0 ? -added : added;
    const Offset most_before = std::ssize(before_) + fill_;
    const Offset most_after = std::ssize(after_) + fill_;

    while (!before_.empty()) {
      const Index earlier = before_.top();
      before_.pop();
      if (subdomain.may_reach(earlier)) subtract_row(step, earlier);
    }
    selection_.store(most_before, step, subdomain, factors_.lower);

    const double pivot = values_[step];
    if (!std::isnormal(pivot) || std::abs(pivot) <= 1e-14 * std::abs(diagonal)) return false;
    const double inverse = factors_.inverse_pivots[step] = 1 / pivot;
    for (const Index column : after_) {
      if (!subdomain.may_reach(column)) continue;
      selection_.offer(column, values_[column] * inverse, weight(row, column, step));
    }
    selection_.store(most_after, step, subdomain, factors_.upper);
    return true;
  }

 private:
  /// The size of the entry (row, column) of the working row, as it is or divided by the pivot of
  /// the step `divisor`, whichever is larger: neither a large pivot nor a small one may hide it.
  double weight(Index row, Index column, Index divisor) const {
    const Index pivot_row = order_.row_at[divisor];
    const double inverse = std::abs(factors_.inverse_pivots[divisor]) /
                           (scaling_.left[pivot_row] * scaling_.right[pivot_row]);
    return scaling_.left[row] * std::abs(values_[column]) * scaling_.right[order_.row_at[column]] *
           std::max(1.0, inverse);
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

  void load(Index step) {
    const Index row = order_.row_at[step];
    after_.clear();
    entry(step, step) = 0;
    for (Offset k = a_.offsets[row]; k < a_.offsets[row + 1]; ++k) {
      entry(step, order_.step_of[a_.columns[k]]) = a_.values[k];
    }
  }

  void subtract_row(Index step, Index earlier) {
    const double value = values_[earlier];
    const double multiplier = value * factors_.inverse_pivots[earlier];
    if (!selection_.offer(earlier, multiplier, weight(order_.row_at[step], earlier, earlier)))
      return;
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

/// Whether the equilibrated A inv(M) leaves a random vector at a size that a Krylov method can use.
bool is_stable(const Csr& a, const PivotScaling& scaling, const Operator& inverse) {
  const auto probe = [&](Index i) { return (2 * random_uniform(1, i) - 1) / scaling.left[i]; };
  Vector x(a.rows);
  inverse.apply(tabulate(a.rows, probe), x);
  const double squares = global_sum(native_backend(), a.rows, [&](Index row) {
    double sum = 0;
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k)
      sum += a.values[k] * x[a.columns[k]];
    return (scaling.left[row] * sum) * (scaling.left[row] * sum);
  });
  constexpr double largest_growth = 1e4;
  return squares <= largest_growth * largest_growth * a.rows;
}

/// The solver or, if that is null, what went wrong.
struct ThresholdAttempt {
  OperatorPtr inverse;
  std::string failure;
};

ThresholdAttempt attempt_threshold_lu(const Csr& a, const SweepOrder& order,
                                      const PivotScaling& scaling, const IlutOptions& options,
                                      double shift) {
  TriangularFactors factors{rows_with_room(a, order, Triangle::lower, options.fill),
                            rows_with_room(a, order, Triangle::upper, options.fill),
                            Vector(a.rows)};
  for (const SweepPhase& phase : order.phases) {
    std::vector<Index> reached(phase.size());
    parallel_tasks(static_cast<int>(phase.size()), [&](int task) {
      ThresholdElimination rows(a, order, scaling, options, factors);
      Index step = phase[task].begin;
      while (step < phase[task].end && rows.eliminate(step, phase[task], shift)) ++step;
      reached[task] = step;
    });
    for (std::size_t task = 0; task < phase.size(); ++task) {
      if (reached[task] == phase[task].end) continue;
      return {.failure =
                  fmt::format("ILUT met a zero pivot in row {}", order.row_at[reached[task]])};
    }
  }
  OperatorPtr inverse = triangular_solver(std::move(factors), order);
  if (!is_stable(a, scaling, *inverse)) return {.failure = "the ILUT factors were unstable"};
  return {.inverse = std::move(inverse)};
}

}  // namespace

OperatorPtr threshold_lu(const Csr& a, const IlutOptions& options, Notes& notes) {
  for (Index row = 0; row < a.rows; ++row) {
    const ConstSpan values = a.values_of(row);
    if (std::all_of(values.begin(), values.end(), [](double value) { return value == 0; })) {
      throw PivotError(fmt::format("the pivot is singular: row {} is zero", row));
    }
  }
  constexpr int most_sweeps = 50;
  const PivotScaling scaling = unit_sum_scaling(a, most_sweeps);
  const Csr predecessors = thread_count() > 1 ? pivot_predecessors(a) : Csr{};
  const SweepOrder order = sweep_order(a, thread_count(), &predecessors);
  const ThresholdAttempt plain = attempt_threshold_lu(a, order, scaling, options, 0);
  if (plain.inverse) return plain.inverse;
  // The last shift makes the equilibrated matrix diagonally dominant.
  for (const double shift : {1e-6, 1e-4, 1e-3, 1e-2, 0.1, 1.0}) {
    if (OperatorPtr inverse = attempt_threshold_lu(a, order, scaling, options, shift).inverse) {
      notes.push_back(
          fmt::format("{}, so the equilibrated diagonal was shifted by {}", plain.failure, shift));
      return inverse;
    }
  }
  throw PivotError(plain.failure + ", and no shift of the diagonal helped");
}

}  // namespace unweave

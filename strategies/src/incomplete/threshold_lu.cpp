// ILUT: Gaussian elimination row by row, which skips an entry below the tolerance and keeps the
// largest entries on each side of the diagonal: as many as A has there, and `fill` more. Sizes are
// those of the scaled matrix. There is no pivoting, so something must keep it from breaking down:
// either all starts again with a larger diagonal, or each pivot makes up for what its row drops.
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "strategies/src/incomplete/dropping.hpp"
#include "strategies/src/incomplete/factorisations.hpp"
#include "strategies/src/incomplete/working_row.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"

namespace unweave {
namespace {

/// How pivots are changed, in the scaled matrix.
struct Safeguard {
  double shift = 0;
  bool compensates = false;
};

/// Dropped entries of random signs move the spectrum by their Euclidean norm, and not by their sum
/// as Ajiz and Jennings must assume ("A robust incomplete Choleski-conjugate gradient algorithm",
/// 1984). A share of that norm is added, and a pivot that is still within its reach is raised.
double compensated(double pivot, double dropped) {
  constexpr double added_share = 0.3;
  constexpr double least_multiple = 2;
  constexpr double null_pivot = 1e-12;
  const double raised = pivot + added_share * dropped;
  if (std::abs(raised) < least_multiple * dropped) return least_multiple * dropped;
  return std::abs(raised) <= null_pivot ? 1 : raised;
}

/// An entry counts as it is or divided by its pivot, whichever is larger: neither a large pivot nor
/// a small one may hide it.
double gain_of(double scaled_pivot) { return std::max(1.0, 1 / std::abs(scaled_pivot)); }

class ThresholdFactorisation {
 public:
  ThresholdFactorisation(const Csr& a, const SweepOrder& order, const PivotScaling& scaling,
                         const IlutOptions& options, Safeguard safeguard)
      : a_(a),
        order_(order),
        left_(scaling.left),
        tolerance_(options.drop_tolerance),
        safeguard_(safeguard),
        columns_(a.rows),
        factors_{room_for(Triangle::lower, options.fill), room_for(Triangle::upper, options.fill),
                 Vector(a.rows)} {
    parallel_for(a.rows, [&](Index step) { columns_[step] = {scaling.right[order.row_at[step]]}; });
  }

  /// Returns the row of a pivot that vanishes, if any does.
  std::optional<Index> run() {
    for (const SweepPhase& phase : order_.phases) {
      std::vector<Index> reached(phase.size());
      parallel_tasks(static_cast<int>(phase.size()), [&](int task) {
        Scratch scratch{WorkingRow(a_.rows)};
        Index step = phase[task].begin;
        while (step < phase[task].end && eliminate(step, phase[task], scratch)) ++step;
        reached[task] = step;
      });
      for (std::size_t task = 0; task < phase.size(); ++task) {
        if (reached[task] < phase[task].end) return order_.row_at[reached[task]];
      }
    }
    return std::nullopt;
  }

  OperatorPtr solver() && { return triangular_solver(std::move(factors_), order_); }

 private:
  struct Scratch {
    WorkingRow row;
    RowSelection selection = RowSelection(0);
  };

  struct Column {
    double scale;
    double gain;  ///< Once its pivot is known.
  };

  struct Limits {
    Offset lower;
    Offset upper;
    double tolerance;
  };

  FactorRows room_for(Triangle triangle, int fill) const {
    // A separator's rows meet the fill of the subdomains on both sides.
    const int shares = safeguard_.compensates ? 3 : 1;
    return rows_with_room(a_, order_, triangle, fill, 1, shares);
  }

  /// Cutting a row at a count drops entries that are too large to make up for. So with compensation
  /// the rows share their room, and the tolerance rises steeply as that fills. Stretched cells have
  /// few large entries, and so keep their weak couplings.
  Limits limits_of(Index step, const Subdomain& subdomain) const {
    const FactorRows& lower = factors_.lower;
    const FactorRows& upper = factors_.upper;
    const auto room = [&](const FactorRows& rows, Index from) {
      return rows.starts[step + 1] - rows.starts[from];
    };
    if (!safeguard_.compensates || step == subdomain.begin)
      return {room(lower, step), room(upper, step), tolerance_};
    const auto left = [&](const FactorRows& rows) {
      return rows.starts[step + 1] - rows.end(step - 1);
    };
    const double crowding =
        static_cast<double>(room(lower, subdomain.begin) + room(upper, subdomain.begin)) /
        static_cast<double>(left(lower) + left(upper));
    return {left(lower), left(upper), tolerance_ * crowding * crowding * crowding};
  }

  /// Returns false if the pivot vanishes.
  bool eliminate(Index step, const Subdomain& subdomain, Scratch& scratch) {
    const Index row = order_.row_at[step];
    const Limits limits = limits_of(step, subdomain);
    const double scale = left_[row] * columns_[step].scale;
    const double diagonal = load(row, step, safeguard_.shift / std::abs(scale), scratch.row);
    double pivot = 0;
    double gain = 0;
    double dropped = 0;
    scratch.row.drain([&](Index column, double value) {
      if (column == step) {
        scratch.selection.store(limits.lower, step, subdomain, factors_.lower);
        pivot = value;
        gain = gain_of(scale * pivot);
        return;
      }
      const double size = std::abs(left_[row] * value) * columns_[column].scale;
      const double weight = size * (column < step ? columns_[column].gain : gain);
      if (weight <= limits.tolerance || !subdomain.may_reach(column)) {
        dropped += size * size;
      } else if (column < step) {
        scratch.selection.offer(column, value * factors_.inverse_pivots[column], weight);
        subtract_row(column, value, scratch.row);
      } else {
        scratch.selection.offer(column, value, weight);
      }
    });
    if (safeguard_.compensates) pivot = compensated(scale * pivot, std::sqrt(dropped)) / scale;
    if (!std::isnormal(pivot) ||
        (!safeguard_.compensates && std::abs(pivot) <= 1e-14 * std::abs(diagonal)))
      return false;
    const double inverse = factors_.inverse_pivots[step] = 1 / pivot;
    columns_[step].gain = gain_of(scale * pivot);
    FactorRows& upper = factors_.upper;
    scratch.selection.store(limits.upper, step, subdomain, upper);
    for (Offset k = upper.starts[step]; k < upper.end(step); ++k) upper.values[k] *= inverse;
    return true;
  }

  /// Returns the diagonal entry, which `shift` has moved away from zero.
  double load(Index row, Index step, double shift, WorkingRow& working) const {
    double own = 0;
    for (Offset k = a_.offsets[row]; k < a_.offsets[row + 1]; ++k) {
      if (a_.values[k] != 0) working.add(order_.step_of[a_.columns[k]], a_.values[k]);
      if (a_.columns[k] == row) own = a_.values[k];
    }
    const double added = own < 0 ? -shift : shift;
    working.add(step, added);
    return own + added;
  }

  void subtract_row(Index earlier, double factor, WorkingRow& working) const {
    const FactorRows& upper = factors_.upper;
    for (Offset k = upper.starts[earlier], end = upper.end(earlier); k < end; ++k)
      working.add(upper.columns[k], -factor * upper.values[k]);
  }

  const Csr& a_;
  const SweepOrder& order_;
  ConstSpan left_;
  double tolerance_;
  Safeguard safeguard_;
  Buffer<Column> columns_;  // By step.
  TriangularFactors factors_;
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
  ThresholdFactorisation factorisation(a, order, scaling, options, {.shift = shift});
  if (const std::optional<Index> row = factorisation.run())
    return {.failure = fmt::format("ILUT met a zero pivot in row {}", *row)};
  OperatorPtr inverse = std::move(factorisation).solver();
  if (!is_stable(a, scaling, *inverse)) return {.failure = "the ILUT factors were unstable"};
  return {.inverse = std::move(inverse)};
}

}  // namespace

OperatorPtr compensated_lu(const Csr& a, const PivotScaling& scaling, const SweepOrder& order,
                           const IlutOptions& options) {
  ThresholdFactorisation factorisation(a, order, scaling, options, {.compensates = true});
  if (const std::optional<Index> row = factorisation.run())
    throw PivotError(fmt::format("the incomplete factors overflow in row {}", *row));
  return std::move(factorisation).solver();
}

OperatorPtr threshold_lu(const Csr& a, const IlutOptions& options, Notes& notes) {
  for (Index row = 0; row < a.rows; ++row) {
    const ConstSpan values = a.values_of(row);
    if (std::all_of(values.begin(), values.end(), [](double value) { return value == 0; })) {
      throw PivotError(fmt::format("the pivot is singular: row {} is zero", row));
    }
  }
  // From unit pivots, the sweeps are only to even out the rows, and a few do that.
  constexpr int most_sweeps = 8;
  Vector start = completed_diagonal(a);
  assign(start, [&](Index i) { return 1 / std::sqrt(std::abs(start[i])); });
  const PivotScaling scaling = unit_sum_scaling(a, most_sweeps, std::move(start));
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

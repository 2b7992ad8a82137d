// A + shift diag(A) ~ (I + U') D (I + U), one row of U after the other:
//
//   w = A[k, k:] - sum over i < k of u_ik d_i U[i, k:],   d_k = w_k,   U[k, :] = w / d_k.
//
// Without fill, w is kept on the pattern of A. With it, the row keeps its largest entries: as many
// as A has there, and `fill` more. If a d_k is not positive, everything starts again with a larger
// shift. A row of U with m entries costs about m^2 / 2 operations.
#include <cmath>
#include <optional>
#include <utility>

#include <fmt/format.h>

#include "strategies/src/incomplete/dropping.hpp"
#include "strategies/src/incomplete/factorisations.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave {
namespace {

class CholeskyElimination {
 public:
  CholeskyElimination(const Csr& a, const SweepOrder& order, const IcOptions& options)
      : a_(a),
        order_(order),
        options_(options),
        upper_(rows_with_room(a, order, Triangle::upper, options.fill)),
        pivots_(a.rows),
        unit_scale_(a.rows),
        column_head_(a.rows),
        next_in_column_(upper_.columns.size()),
        row_of_entry_(upper_.columns.size()),
        column_lengths_(Offset{a.rows} + 1) {
    parallel_for(
        a.rows, [&](Index step) { unit_scale_[step] = unit_scale_of(order.row_at[step]); }, 8);
  }

  /// Returns the row at which it broke down, if it did.
  std::optional<Index> run(double shift) {
    parallel_for(a_.rows, [&](Index step) { column_head_[step] = none; });
    for (const SweepPhase& phase : order_.phases) {
      std::vector<Outcome> outcomes(phase.size());
      parallel_tasks(static_cast<int>(phase.size()),
                     [&](int task) { outcomes[task] = eliminate(phase[task], shift); });
      for (const Outcome& outcome : outcomes) {
        if (outcome.failed_row) return outcome.failed_row;
        for (const Offset entry : outcome.in_later_phases) link(entry);
      }
    }
    return std::nullopt;
  }

  TriangularFactors factors() && {
    FactorRows lower(std::move(column_lengths_));
    const auto transpose_column = [&](Index step) {
      Offset k = lower.starts[step + 1];
      lower.lengths[step] = static_cast<Index>(k - lower.starts[step]);
      for (Offset entry = column_head_[step]; entry != none; entry = next_in_column_[entry]) {
        lower.columns[--k] = row_of_entry_[entry];
        lower.values[k] = upper_.values[entry];
      }
      pivots_[step] = 1 / pivots_[step];
    };
    parallel_for(a_.rows, transpose_column, row_cost(a_));
    return {std::move(lower), std::move(upper_), std::move(pivots_), 1, true};
  }

 private:
  static constexpr Offset none = -1;

  struct Outcome {
    std::optional<Index> failed_row;
    std::vector<Offset> in_later_phases;  // Entries in columns that other threads reach too.
  };

  /// The row w. Outside its `columns` it holds leftovers.
  struct WorkRow {
    Vector values;
    Buffer<Index> last_used_by;  // Needed only with fill.
    std::vector<Index> columns;
  };

  double unit_scale_of(Index row) const {
    const double diagonal = a_.at(row, row);
    // A constraint row may have either sign, since it meets no other.
    if (diagonal > 0 || (diagonal < 0 && a_.length(row) == 1))
      return 1 / std::sqrt(std::abs(diagonal));
    throw PivotError(fmt::format(
        "the diagonal is {} in row {}; incomplete Cholesky needs a positive definite pivot",
        diagonal == 0 ? 0 : diagonal, row));
  }

  void link(Offset entry) {
    next_in_column_[entry] = std::exchange(column_head_[upper_.columns[entry]], entry);
  }

  /// Returns the diagonal entry.
  double load(Index step, WorkRow& w) const {
    w.columns.clear();
    const Index row = order_.row_at[step];
    for (Offset k = a_.offsets[row]; k < a_.offsets[row + 1]; ++k) {
      const Index column = order_.step_of[a_.columns[k]];
      w.values[column] = a_.values[k];
      if (column <= step) continue;
      w.columns.push_back(column);
      if (options_.fill > 0) w.last_used_by[column] = step;
    }
    return w.values[step];
  }

  /// Subtracts the earlier rows from w, and returns what they take from the diagonal.
  double subtract_earlier_rows(Index step, WorkRow& w) {
    double taken = 0;
    Offset count = 0;
    for (Offset entry = column_head_[step]; entry != none; entry = next_in_column_[entry]) {
      const Index earlier = row_of_entry_[entry];
      const double factor = upper_.values[entry] * pivots_[earlier];
      taken += factor * upper_.values[entry];
      ++count;
      const bool fills = options_.fill > 0;
      for (Offset k = entry + 1, end = upper_.end(earlier); k < end; ++k) {
        const Index column = upper_.columns[k];
        if (fills && std::exchange(w.last_used_by[column], step) != step) {
          w.columns.push_back(column);
          w.values[column] = 0;
        }
        w.values[column] -= factor * upper_.values[k];
      }
    }
    column_lengths_[step + 1] = count;
    return taken;
  }

  Outcome eliminate(const Subdomain& subdomain, double shift) {
    WorkRow w{Vector(a_.rows, 0.0), Buffer<Index>(options_.fill > 0 ? a_.rows : 0, -1)};
    RowSelection selection(options_.drop_tolerance);
    Outcome outcome;
    for (Index step = subdomain.begin; step < subdomain.end; ++step) {
      const double diagonal = load(step, w);
      const Offset most = std::ssize(w.columns) + options_.fill;
      const double pivot = (1 + shift) * diagonal - subtract_earlier_rows(step, w);
      if (!(pivot / diagonal > 1e-13)) return {.failed_row = order_.row_at[step]};
      pivots_[step] = pivot;

      const double inverse = 1 / pivot;
      const double root = std::sqrt(std::abs(inverse));
      for (const Index column : w.columns) {
        if (!subdomain.may_reach(column)) continue;
        const double value = w.values[column];
        selection.offer(column, value * inverse, std::abs(value) * root * unit_scale_[column]);
      }
      selection.store(most, step, subdomain, upper_);
      for (Offset entry = upper_.starts[step]; entry < upper_.end(step); ++entry) {
        row_of_entry_[entry] = step;
        if (upper_.columns[entry] < subdomain.end) {
          link(entry);
        } else {
          outcome.in_later_phases.push_back(entry);
        }
      }
    }
    return outcome;
  }

  const Csr& a_;
  const SweepOrder& order_;
  IcOptions options_;
  FactorRows upper_;
  Vector pivots_;
  Vector unit_scale_;
  // The columns of U, as linked lists of its entries from the last row to the first.
  Buffer<Offset> column_head_;
  Buffer<Offset> next_in_column_;
  Buffer<Index> row_of_entry_;
  Buffer<Offset> column_lengths_;
};

}  // namespace

OperatorPtr incomplete_cholesky(const Csr& a, const IcOptions& options, Notes& notes) {
  SweepOrder order = sweep_order(a, thread_count());
  CholeskyElimination elimination(a, order, options);
  if (const std::optional<Index> failed_row = elimination.run(0)) {
    // A shift of its longest row's length makes a positive definite matrix diagonally dominant.
    Index longest = 0;
    for (Index row = 0; row < a.rows; ++row) longest = std::max(longest, a.length(row));
    double shift = 1e-3;
    while (elimination.run(shift)) {
      if (shift >= longest) {
        throw PivotError(fmt::format(
            "the pivot is not positive definite: incomplete Cholesky breaks down in row {}, and "
            "still does with {:.3g} times the diagonal added",
            *failed_row, shift));
      }
      shift *= 2;
    }
    notes.push_back(fmt::format(
        "incomplete Cholesky broke down in row {}, so the diagonal was shifted by {:.3g} of itself",
        *failed_row, shift));
  }
  TriangularFactors factors = std::move(elimination).factors();
  return triangular_solver(std::move(factors), std::move(order));
}

}  // namespace unweave

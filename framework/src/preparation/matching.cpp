#include "unweave/framework/detail/preparation/matching.hpp"

#include <cmath>
#include <limits>
#include <queue>

#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"
#include "unweave/framework/detail/native/equilibration.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"

namespace unweave {
namespace {

constexpr Index unmatched = -1;
constexpr double unreached = std::numeric_limits<double>::infinity();

bool are_together(std::span<const int> groups, Index row, Index column) {
  return groups.empty() || groups[row] == groups[column];
}

double entry_of(const Block& block, Index row, Index column) {
  if (!block) return 0;
  const Csr& a = base_matrix(block).local();
  return block.is_transposed() ? a.at(column, row) : a.at(row, column);
}

bool is_misplaced(const BlockSystem& system, int field, Index row) {
  if (const Block& own = system.block(field, field);
      own && base_matrix(own).local().length(row) > 0) {
    const Csr& a = base_matrix(own).local();
    const ConstSpan values = a.values_of(row);
    const auto largest = std::ranges::max_element(values, {}, [](double v) { return std::abs(v); });
    const Index rival = a.columns_of(row)[largest - values.begin()];
    if (rival == row) return false;
    // A constraint has no entries among the unknowns of its own label.
    if (system.has_labelled_equations() && a.at(row, row) == 0) return true;
    // Convection gives the two opposite signs, and a saddle point makes them equal.
    const double mirror = a.at(rival, row);
    if (*largest * mirror > 4 * std::abs(a.at(row, row) * a.at(rival, rival)) &&
        std::abs(*largest - mirror) > 1e-6 * std::abs(mirror)) {
      return true;
    }
    if (std::abs(a.at(row, row)) > 0.1 * std::abs(*largest)) return false;
  }
  int balance = 0;
  for (int other = 0; other < system.field_count(); ++other) {
    const Block& block = system.block(field, other);
    if (!block || block.is_transposed()) continue;
    for (const Index column : base_matrix(block).local().columns_of(row)) {
      balance += entry_of(system.block(other, field), column, row) == 0 ? 1 : -1;
    }
  }
  return balance > 0;
}

/// The assignment of least cost -log |a_ij|, by shortest augmenting paths. The potentials keep each
/// reduced cost, cost - row potential - column potential, at zero or above, and zero where matched.
class Assignment {
 public:
  Assignment(const Csr& a, std::span<const int> groups)
      : a_(a),
        groups_(groups),
        costs_(a.entries()),
        row_potential_(a.rows, unreached),
        column_potential_(a.rows, unreached),
        distance_(a.rows, unreached),
        row_of_(a.rows, unmatched),
        column_of_(a.rows, unmatched),
        reached_from_(a.rows),
        is_settled_(a.rows, false) {
    for (Index row = 0; row < a.rows; ++row) {
      for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
        const bool may_match = a.values[k] != 0 && are_together(groups, row, a.columns[k]);
        costs_[k] = may_match ? -std::log(std::abs(a.values[k])) : unreached;
        row_potential_[row] = std::min(row_potential_[row], costs_[k]);
      }
      for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
        double& least = column_potential_[a.columns[k]];
        if (costs_[k] < unreached) least = std::min(least, costs_[k] - row_potential_[row]);
      }
    }
  }

  Buffer<Index> solve() && {
    for (Index row = 0; row < a_.rows; ++row) {
      if (!augment(row) && groups_.empty()) return {};
    }
    // A group's rows are consecutive, so those that are left pair up with its columns in order.
    for (Index row = 0, column = 0; row < a_.rows; ++row) {
      if (column_of_[row] != unmatched) continue;
      while (row_of_[column] != unmatched) ++column;
      row_of_[column] = row;
    }
    return std::move(row_of_);
  }

 private:
  /// Dijkstra's search from an unmatched row to the nearest unmatched column.
  bool augment(Index start) {
    Index end = unmatched;
    Index row = start;
    for (double length = 0;;) {
      for (Offset k = a_.offsets[row]; k < a_.offsets[row + 1]; ++k) {
        const Index column = a_.columns[k];
        const double through =
            length + (costs_[k] - row_potential_[row] - column_potential_[column]);
        if (is_settled_[column] || !(through < distance_[column])) continue;
        if (end != unmatched && through >= distance_[end]) continue;
        if (distance_[column] == unreached) touched_.push_back(column);
        distance_[column] = through;
        reached_from_[column] = row;
        if (row_of_[column] == unmatched) {
          end = column;
        } else {
          queue_.emplace(through, column);
        }
      }
      while (!queue_.empty() && is_settled_[queue_.top().second]) queue_.pop();
      if (queue_.empty() || (end != unmatched && queue_.top().first >= distance_[end])) break;
      length = queue_.top().first;
      is_settled_[queue_.top().second] = true;
      row = row_of_[queue_.top().second];
    }
    // No later path can end beyond the columns of a search that has failed, so they stay settled.
    if (end != unmatched) flip_path(start, end);
    touched_.clear();
    queue_ = {};
    return end != unmatched;
  }

  void flip_path(Index start, Index end) {
    const double shortest = distance_[end];
    row_potential_[start] += shortest;
    for (const Index column : touched_) {
      if (is_settled_[column]) {
        row_potential_[row_of_[column]] += shortest - distance_[column];
        column_potential_[column] -= shortest - distance_[column];
      }
      distance_[column] = unreached;
      is_settled_[column] = false;
    }
    for (Index column = end; column != unmatched;) {
      row_of_[column] = reached_from_[column];
      column = std::exchange(column_of_[reached_from_[column]], column);
    }
  }

  using Candidate = std::pair<double, Index>;

  const Csr& a_;
  std::span<const int> groups_;
  Vector costs_;
  Vector row_potential_;
  Vector column_potential_;
  Vector distance_;  // Of each column, in the current search.
  Buffer<Index> row_of_;
  Buffer<Index> column_of_;
  Buffer<Index> reached_from_;
  std::vector<bool> is_settled_;
  std::vector<Index> touched_;
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue_;
};

/// Exchanges rows of a matching wherever each then looks more like its column.
class PatternSymmetriser {
 public:
  PatternSymmetriser(const Csr& a, std::span<const int> groups, Buffer<Index>& row_of)
      : a_(a),
        groups_(groups),
        columns_(transpose(a)),
        row_of_(row_of),
        likest_(a.rows, unmatched),
        is_in_column_(a.rows, 0),
        votes_(a.cols, 0),
        sizes_(a.cols, 0.0) {}

  /// Returns whether any row moved.
  bool sweep() {
    exchanges_left_ = a_.rows;  // Enough for any permutation.
    for (Index place = 0; place < a_.rows; ++place) {
      while (send_home(place)) --exchanges_left_;
    }
    return exchanges_left_ < a_.rows;
  }

 private:
  /// Exchanges the row in this place for that in its likest column, if the two gain by it.
  bool send_home(Index place) {
    // Rows that only upwinding makes unlike their columns stay below this in any place.
    constexpr double alike = 0.5;
    const Index row = row_of_[place];
    if (a_.length(row) == 0 || exchanges_left_ == 0) return false;
    const double now = likeness(row, place);
    if (now > 0.95) return false;
    const Index best = likest_column(row);
    const double then = likeness(row, best);
    const Index other = row_of_[best];
    if (then < alike || then + likeness(other, place) < now + likeness(other, best) + 0.1)
      return false;
    std::swap(row_of_[place], row_of_[best]);
    for (const Index moved : {place, best}) {
      for (const Index i : columns_.columns_of(moved)) likest_[i] = unmatched;
    }
    return true;
  }

  /// The entries that the two have in common, over those that either has.
  double likeness(Index row, Index column, Index common) const {
    return static_cast<double>(common) / (a_.length(row) + columns_.length(column) - common);
  }

  double likeness(Index row, Index column) {
    for (const Index i : columns_.columns_of(column)) is_in_column_[i] = 1;
    Index common = 0;
    for (const Index j : a_.columns_of(row)) common += j == column ? 1 : is_in_column_[row_of_[j]];
    for (const Index i : columns_.columns_of(column)) is_in_column_[i] = 0;
    return likeness(row, column, common);
  }

  /// Among equals, as the components of one node are, that of the largest entry. The work grows
  /// with the square of the row's length, so the answer is kept until one of its columns gets
  /// another row.
  Index likest_column(Index row) {
    if (likest_[row] != unmatched) return likest_[row];
    const std::span<const Index> columns = a_.columns_of(row);
    candidates_.clear();
    for (const Index j : columns) {
      for (const Index column : a_.columns_of(row_of_[j])) {
        if (column != j && are_together(groups_, row, column) && votes_[column]++ == 0)
          candidates_.push_back(column);
      }
    }
    for (Index k = 0; k < a_.length(row); ++k) sizes_[columns[k]] = std::abs(a_.values_of(row)[k]);
    std::tuple<double, double, Index> best = {0, 0, row};
    for (const Index column : candidates_) {
      const Index common = std::exchange(votes_[column], 0) + (sizes_[column] != 0 ? 1 : 0);
      best = std::max(best, {likeness(row, column, common), sizes_[column], column});
    }
    for (const Index column : columns) sizes_[column] = 0;
    return likest_[row] = std::get<2>(best);
  }

  const Csr& a_;
  std::span<const int> groups_;
  Csr columns_;
  Buffer<Index>& row_of_;
  std::vector<Index> likest_;
  std::vector<Index> is_in_column_;
  std::vector<Index> votes_;
  std::vector<Index> candidates_;
  Vector sizes_;  // Of the entries of one row.
  Index exchanges_left_ = 0;
};

/// Terms that should cancel leave entries on one side of the diagonal and not on the other.
Csr without_rounding_noise(const Csr& a) {
  constexpr int sweeps = 10;
  constexpr double noise = 1e-13;
  const PivotScaling scaling = unit_sum_scaling(a, sweeps);
  return mapped_entries(a, [&](Index i, Index j, double value) {
    return std::abs(scaling.left[i] * value * scaling.right[j]) > noise ? value : 0;
  });
}

/// Of the rows from the first field to before the second.
bool are_many_misplaced(const BlockSystem& system, int first, int beyond) {
  constexpr Index most_samples = 400;
  const Index rows = system.start_of(beyond) - system.start_of(first);
  const Index samples = std::min(most_samples, rows);
  int misplaced = 0;
  for (Index k = 0; k < samples; ++k) {
    const Index row = system.start_of(first) +
                      (samples < most_samples ? k : static_cast<Index>(random_bits(7, k) % rows));
    int field = first;
    while (row >= system.start_of(field + 1)) ++field;
    misplaced += is_misplaced(system, field, row - system.start_of(field)) ? 1 : 0;
  }
  // Interfaces and boundaries have odd rows of their own, but not so many.
  return misplaced > samples / 10;
}

}  // namespace

bool has_misplaced_equations(const BlockSystem& system) {
  if (!system.has_labelled_equations()) return are_many_misplaced(system, 0, system.field_count());
  for (int field = 0; field < system.field_count(); ++field) {
    if (are_many_misplaced(system, field, field + 1)) return true;
  }
  return false;
}

Buffer<Index> matched_equations(const Csr& a, std::span<const int> groups) {
  Buffer<Index> row_of = Assignment(a, groups).solve();
  if (row_of.empty()) return row_of;
  const Csr pattern = without_rounding_noise(a);
  PatternSymmetriser symmetriser(pattern, groups, row_of);
  constexpr int most_sweeps = 5;
  for (int sweep = 0; sweep < most_sweeps; ++sweep) {
    if (!symmetriser.sweep()) break;
  }
  return row_of;
}

}  // namespace unweave

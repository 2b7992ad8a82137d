// The choice of the entries that a row of an incomplete factor keeps.
#pragma once

#include <algorithm>
#include <vector>

#include "strategies/src/incomplete/triangular_factors.hpp"

namespace unweave {

/// Collects the entries of one row, and stores the largest.
class RowSelection {
 public:
  explicit RowSelection(double drop_tolerance) : drop_tolerance_(drop_tolerance) {}

  /// `weight` is the entry's magnitude, free of units. Returns whether it is above the tolerance.
  bool offer(Index column, double value, double weight) {
    if (weight <= drop_tolerance_) return false;
    // In single precision, weights that differ only by rounding are ties, which the column breaks.
    candidates_.push_back({static_cast<float>(weight), column, value});
    return true;
  }

  /// Stores at most `most` entries as the row `step`, in ascending columns, and starts a new row.
  void store(Offset most, Index step, const Subdomain& subdomain, FactorRows& rows) {
    if (std::ssize(candidates_) > most) {
      std::nth_element(candidates_.begin(), candidates_.begin() + most, candidates_.end(),
                       [](const Candidate& a, const Candidate& b) {
                         return a.weight != b.weight ? a.weight > b.weight : a.column < b.column;
                       });
      candidates_.resize(most);
    }
    // A subdomain that runs backwards offers its columns in the order that sorts most slowly.
    if (candidates_.size() > 1 && candidates_.front().column > candidates_.back().column) {
      std::reverse(candidates_.begin(), candidates_.end());
    }
    if (!std::ranges::is_sorted(candidates_, {}, &Candidate::column))
      std::ranges::sort(candidates_, {}, &Candidate::column);
    Offset k = rows.open(step, static_cast<Index>(candidates_.size()), subdomain);
    for (const Candidate& kept : candidates_) {
      rows.columns[k] = kept.column;
      rows.values[k++] = kept.value;
    }
    candidates_.clear();
  }

 private:
  struct Candidate {
    float weight;
    Index column;
    double value;
  };

  double drop_tolerance_;
  std::vector<Candidate> candidates_;
};

}  // namespace unweave

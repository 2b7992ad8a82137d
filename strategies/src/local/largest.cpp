#include "strategies/src/local/largest.hpp"

#include <algorithm>

namespace unweave {

void keep_largest(std::vector<ScoredIndex>& candidates, Index count) {
  const auto by_index = [](ScoredIndex a, ScoredIndex b) { return a.index < b.index; };
  if (count <= 0) return candidates.clear();
  if (count < std::ssize(candidates)) {
    // A heap of the few that are wanted turns most candidates away with one comparison.
    std::partial_sort(candidates.begin(), candidates.begin() + count, candidates.end(),
                      [](ScoredIndex a, ScoredIndex b) { return a.score > b.score; });
    const double cut = candidates[count - 1].score;
    const double tie = 1e-6 * cut;
    const auto tied = std::partition_point(candidates.begin(), candidates.begin() + count,
                                           [&](ScoredIndex a) { return a.score > cut + tie; });
    const auto beaten = std::partition(candidates.begin() + count, candidates.end(),
                                       [&](ScoredIndex a) { return a.score >= cut - tie; });
    std::sort(tied, beaten, by_index);
    candidates.resize(count);
  }
  std::sort(candidates.begin(), candidates.end(), by_index);
}

}  // namespace unweave

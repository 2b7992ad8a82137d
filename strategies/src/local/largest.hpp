#pragma once

#include <vector>

#include "unweave/strategies/local/pattern_search.hpp"

namespace unweave {

/// Leaves the `count` candidates of the highest scores, in ascending index. Scores that differ by
/// rounding alone are tied, and the lower index wins: on a regular grid most choices are ties, and
/// a change of units must not decide them.
void keep_largest(std::vector<ScoredIndex>& candidates, Index count);

}  // namespace unweave

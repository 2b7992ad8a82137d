// Which fields to merge, and in which order to eliminate the groups.
#pragma once

#include <string>
#include <vector>

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// Fields by their indices, a set for each stage.
using FieldSets = std::vector<std::vector<int>>;

/// Merges scalar fields on the same nodes that are coupled node by node, or that meet a third field
/// through blocks of one pattern: any order would leave out a term as large as those it keeps.
FieldSets merged_sets(const BlockSystem& system, std::vector<std::string>& reasons);

/// Orders the sets so that each approximation is a safe one. Of two coupled fields, the one with a
/// whole diagonal goes first; in a saddle point, the larger; and in a definite pair, where an
/// update subtracts, the one whose inverse is easier to approximate.
FieldSets ordered_sets(const BlockSystem& system, FieldSets sets);

/// Among fields on the same nodes, the one whose columns are most like an elliptic operator.
int most_elliptic(const BlockSystem& system, const std::vector<int>& fields);

std::vector<std::string> names_of(const BlockSystem& system, const std::vector<int>& fields);

}  // namespace unweave

// The inner solver for fields that live on the same nodes and are eliminated together.
#pragma once

#include <string>
#include <vector>

#include "unweave/framework/strategy/inner_solver.hpp"

namespace unweave {

struct MergedSolver {
  std::string finding;  ///< Completes a sentence that begins with the fields.
  InnerSolverPtr inner;
};

/// `is_boosted` tells the fields to whose diagonal an earlier stage adds more than `system` shows.
MergedSolver solver_for_merged(const BlockSystem& system, const std::vector<int>& set,
                               const std::vector<bool>& is_boosted);

}  // namespace unweave

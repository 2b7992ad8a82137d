#pragma once

#include "unweave/framework/solver/solver.hpp"

namespace unweave {

/// What `choose_recipe` adds to the fields that were discovered.
void complete_from_blocks(const BlockSystem& system, const std::vector<std::string>& order,
                          const SolverOptions& options, Choice& choice);

}  // namespace unweave

#pragma once

#include <span>

#include "unweave/strategies/schwarz/schwarz.hpp"

namespace unweave {

/// Of two-level Schwarz on the system's blocks among these fields.
Cost schwarz_cost(const SchwarzOptions& options, const BlockSystem& system,
                  std::span<const int> fields);

}  // namespace unweave

#pragma once

#include <span>

#include "unweave/strategies/inner/direct.hpp"

namespace unweave {

/// Of factorising the system's blocks among these fields.
Cost direct_cost(const DirectOptions& options, const BlockSystem& system,
                 std::span<const int> fields);

}  // namespace unweave

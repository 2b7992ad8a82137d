#pragma once

#include <optional>
#include <vector>

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// A factor for each field's equations that makes the system symmetric, if there are such.
/// The first field of each coupled set has the factor 1.
std::optional<std::vector<double>> symmetrising_factors(const BlockSystem& system);

/// Whether the system is symmetric as it stands.
bool is_symmetric(const BlockSystem& system);

}  // namespace unweave

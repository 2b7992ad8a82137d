#pragma once

#include <string>
#include <vector>

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// The fields whose components or null space the blocks reveal, with those filled in and a
/// sentence on each. What the user has described is left alone.
std::vector<Field> discover_fields(const BlockSystem& system, std::vector<std::string>& reasons);

}  // namespace unweave

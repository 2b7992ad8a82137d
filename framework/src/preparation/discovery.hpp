// The components and null vectors that a system's blocks reveal. What the user has described is
// left alone.
#pragma once

#include <string>
#include <vector>

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// The fields about which something was found. Components are looked for in `preprocessed`, an
/// equivalent system.
std::vector<Field> discover_fields(const BlockSystem& system, const BlockSystem& preprocessed,
                                   std::vector<std::string>& reasons);

/// Whether the blocks in the field's column are known to annihilate the vector.
bool is_null_vector(const BlockSystem& system, int field, ConstSpan vector);

}  // namespace unweave

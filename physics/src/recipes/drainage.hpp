#pragma once

#include "unweave/physics/recipes/roles.hpp"

namespace unweave {

/// Whether, in more than a few cells, storage and flow over one step are slight beside the
/// skeleton's compliance. A checkerboard of pressures there meets no resistance.
bool has_undrained_part(const BlockSystem& system, const PoroelasticRoles& roles);

}  // namespace unweave

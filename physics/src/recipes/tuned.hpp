#pragma once

#include "unweave/physics/recipes/fixed_stress.hpp"

namespace unweave {

/// As `tuned_recipe`, but always in the order of `roles`, for a caller who will impose another.
Recipe tuned_in_role_order(const BlockSystem& system, const PoroelasticRoles& roles);

}  // namespace unweave

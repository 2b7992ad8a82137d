#pragma once

#include "unweave/physics/recipes/fixed_stress.hpp"

namespace unweave {

/// `tuned_recipe`, in `order` if that is not empty.
Recipe tuned_in_order(const BlockSystem& system, const PoroelasticRoles& roles,
                      const std::vector<std::string>& order);

/// The recipe with its stages, each of one field, in `order` if that is not empty.
Recipe in_order(Recipe recipe, const std::vector<std::string>& order);

/// A sentence that says which field plays which part.
std::string text_of(const PoroelasticRoles& roles);

}  // namespace unweave

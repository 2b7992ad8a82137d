#pragma once

#include <string>
#include <vector>

#include "unweave/strategies/automatic/choice.hpp"

namespace unweave {

/// The fields whose components or null space the blocks reveal, with those filled in and a
/// sentence on each. What the user has described is left alone. Components are looked for in
/// `preprocessed`, an equivalent system.
std::vector<Field> discover_fields(const BlockSystem& system, const BlockSystem& preprocessed,
                                   std::vector<std::string>& reasons);

/// Discovers the fields, and has `complete` fill in the rest of the choice for the system as its
/// stages will see it: described, and preprocessed if it needs that.
Choice choose_with(const BlockSystem& given,
                   const std::function<void(const BlockSystem&, Choice&)>& complete);

/// That of `choose_recipe`.
void complete_from_blocks(const BlockSystem& system, const std::vector<std::string>& order,
                          Choice& choice);

}  // namespace unweave

#pragma once

#include <functional>

#include "unweave/framework/solver/solver.hpp"

namespace unweave {

/// The system as the stages of a recipe that preprocesses see it.
BlockSystem preprocessed(const BlockSystem& given);

/// The choice of a recipe that is spelt out: with what is discovered, if the options ask for that.
Choice choice_of(const BlockSystem& given, const Recipe& recipe, const SolverOptions& options);

/// Discovers the fields, and has `complete` fill in the rest of the choice for the system as its
/// stages will see it: described, and preprocessed if it needs that.
Choice choose_with(const BlockSystem& given,
                   const std::function<void(const BlockSystem&, Choice&)>& complete);

}  // namespace unweave

#pragma once

#include "unweave/framework/recipe/recipe.hpp"

namespace unweave {

/// From what each inner solver says of itself. The system is the one that the stages see.
Forecast forecast_of(const BlockSystem& system, const Recipe& recipe);

}  // namespace unweave

#pragma once

#include <string_view>

#include "unweave/framework/algebra/backend.hpp"

namespace unweave {

/// Throws a RecipeError that names this type of strategy if the back end has several processes.
void require_one_process(const Backend& backend, std::string_view type);

}  // namespace unweave

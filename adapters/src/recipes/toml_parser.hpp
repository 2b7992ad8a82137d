#pragma once

#include <string_view>

#include "unweave/framework/options/setting.hpp"

namespace unweave {

/// A TOML document as a tree. Throws a RecipeError that names the line.
Setting parse_toml(std::string_view text);

}  // namespace unweave

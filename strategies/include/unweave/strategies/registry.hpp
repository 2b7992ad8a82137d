#pragma once

#include "unweave/framework/options/registry.hpp"

namespace unweave {

/// Every strategy of the library, by its name in TOML. Add your own to the copy that you get.
Registry standard_registry();

}  // namespace unweave

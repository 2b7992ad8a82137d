#pragma once

#include <cmath>
#include <string_view>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"

namespace unweave {

/// Throws an InputError that names a quantity and its value, unless the value is finite and
/// `holds`.
inline void require_value(std::string_view name, double value, bool holds,
                          std::string_view expected) {
  if (holds && std::isfinite(value)) return;
  throw InputError(fmt::format("{} is {}; expected {}", name, value, expected));
}

inline void require_positive(std::string_view name, double value) {
  require_value(name, value, value > 0, "a positive, finite value");
}

}  // namespace unweave

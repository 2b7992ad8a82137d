#pragma once

#include <optional>

#include "unweave/framework/core/types.hpp"

namespace unweave {

/// Small square matrices, by rows.
struct Modes {
  Vector left;
  Vector right;
  bool diagonalises_both = false;
};

/// W and T for which W first T is the identity and, if scaling the rows can make the pair symmetric
/// with `first` definite, W second T is diagonal. Empty if `first` is singular.
std::optional<Modes> common_modes(ConstSpan first, ConstSpan second, int size);

}  // namespace unweave

#pragma once

#include "unweave/framework/algebra/csr.hpp"

namespace unweave {

/// As `validate`. Returns whether the matrix stores a zero, which the same pass sees.
bool validate_and_find_zeros(const Csr& matrix);

}  // namespace unweave

#pragma once

#include "unweave/framework/system/block.hpp"

namespace unweave {

/// 1 if most of the diagonal is positive, -1 if most is negative, and 0 if there is none. Rows
/// without neighbours only break a tie: a constraint's 1 says nothing of the operator's sign.
int diagonal_sign(const Block& block);

}  // namespace unweave

// Where the coupling U is a derivative, the columns in which its row j is positive lie on one side
// of unknown j, and the negative ones on the other. An elliptic pivot's diagonal entry is the sum
// of what both sides contribute, and at a jump in the coefficient one of them is nearly all of it.
#pragma once

#include "unweave/framework/strategy/schur_update.hpp"

namespace unweave {

/// The share of each of the pivot's diagonal entries that comes from the positive side of `upper`.
/// It is one half for a row that reaches another process.
Vector positive_side_shares(const Pivot& pivot, const Matrix& upper);

}  // namespace unweave

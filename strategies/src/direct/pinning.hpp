// Solves with a singular A whose null space N is known. With rows p on which N is regular,
//
//   B = A + sum over p of e_p e_p'
//
// is regular, and inv(B) b solves A x = b for every consistent b. The vectors inv(B') e_p span the
// left null space Y, so the pseudo-inverse is (I - N N') inv(B) (I - Y Y') for orthonormal N and Y.
// Unlike a border, the pins add no dense row and leave a semidefinite matrix definite.
#pragma once

#include <vector>

#include "unweave/framework/algebra/csr.hpp"
#include "unweave/framework/detail/system/null_space.hpp"

namespace unweave {

/// The span of those candidates that the matrix annihilates, up to rounding.
Subspace annihilated_by(const Csr& a, const std::vector<std::vector<double>>& candidates);

/// One row for each vector, on which together they are far from dependent.
std::vector<Index> rows_to_pin(const Subspace& null_space);

/// B, for an equilibrated A. A pin takes the sign of its diagonal entry.
Csr with_pins(Csr a, const std::vector<Index>& rows);

/// Where the entry of largest magnitude is.
Index position_of_largest(ConstSpan x);

}  // namespace unweave

// Stand-ins for a diagonal block -lower inv(P) upper where the couplings are derivatives and P is
// elliptic, so that the block is like a mass matrix. With d the diagonal of P, both start from
//
//   own_k = sum over j of lower(k, j) upper(j, k) / d_j,
//
// which is as close as a local solve, at the cost of one pass over the couplings.
#pragma once

#include "unweave/framework/strategy/schur_update.hpp"

namespace unweave {

/// own_k over this process's columns, for `inverse` = 1 / d and without the scale of `upper`.
double own_product(const Csr& lower, ConstSpan inverse, const Block& upper, Index k);

/// -diag(own)
Block own_products(const Elimination& elimination);

/// With U+ and U- the positive and the negative entries of `upper`, L+ and L- the entries of
/// `lower` that mirror them, and n the entries in each row of the former,
///
///   -(L+ inv(d n+) U+  +  L- inv(d n-) U-).
///
/// For mirrored couplings it is semidefinite and no larger than diag(own), and equals that on a
/// constant if like-signed entries in a row are equal.
Block like_signed_products(const Elimination& elimination);

/// The same with 2 s+ and 2 s- for n+ and n-, where s is the share of d that comes from that side.
/// On flat cells, d is lowered for the components that run along them.
Block one_sided_products(const Elimination& elimination);

}  // namespace unweave

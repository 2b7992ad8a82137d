// Sparse LU for matrices of a few thousand rows, by the multifrontal method with delayed pivots.
// Unlike MUMPS it takes no lock, so subdomains are factorised and solved side by side, and a solve
// costs no more than a pass over the factors. Those are computed in double precision and stored in
// single.
//
// With a library on the subdomains instead, set-up and solve of a plate and a cavity take 3 to 4.5
// times the processor time on one thread with UMFPACK, 3 to 10 with MUMPS, and 5 to 16 with KLU.
// `./run bench mechanisms` measures one subdomain.
#pragma once

#include "strategies/src/schwarz/frontal_factors.hpp"
#include "unweave/framework/algebra/csr.hpp"

namespace unweave::subdomain {

/// The matrix must be equilibrated, and may be singular.
FrontalFactors multifrontal_lu(const Csr& a);

}  // namespace unweave::subdomain

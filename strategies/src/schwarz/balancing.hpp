// A Galerkin coarse matrix Z' A Z is sure to be regular only if the symmetric part of A is
// definite. So the rows are signed and weighted to come as near to that as a diagonal scaling can:
// a saddle point becomes [A B'; -B C], whatever the signs and the units of its fields.
#pragma once

#include <span>

#include "strategies/src/direct/equilibration.hpp"

namespace unweave::subdomain {

/// L A R has a diagonal of ones, where a row with a zero takes that of its Schur complement. The
/// two couplings between any two fields have equal norms.
PivotScaling positive_real_scaling(const Csr& a, std::span<const int> field_of_row);

}  // namespace unweave::subdomain

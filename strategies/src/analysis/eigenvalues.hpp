#pragma once

#include <complex>
#include <vector>

#include "unweave/framework/algebra/backend.hpp"
#include "unweave/strategies/analysis/spectrum.hpp"

namespace unweave {

/// Whether `eigenvalues_of` finds them all for an operator of this size.
bool is_dense_enough(const Backend& backend, Index size, const SpectrumOptions& options);

/// The eigenvalues of diag(weights) A inv(diag(weights)), by ascending real part: all of them for a
/// small operator, and otherwise the Ritz values whose residuals are small. Those depend on the
/// weights, which should make the operator as near to normal as they can.
std::vector<std::complex<double>> eigenvalues_of(const Backend& backend, const Operator& a,
                                                 ConstSpan weights, const SpectrumOptions& options);

}  // namespace unweave

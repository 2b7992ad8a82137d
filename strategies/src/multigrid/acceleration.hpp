// Chebyshev acceleration of a cycle B on the whole pivot A. A hierarchy that drops the couplings
// between components does not see bending or a high Poisson's ratio, and B A then has a wide
// spectrum. Narrowing it here takes a product with A and a cycle, where an outer iteration would
// also pay for every other field and for its orthogonalisation.
#pragma once

#include <optional>

#include "unweave/framework/strategy/pivot.hpp"

namespace unweave::multigrid {

/// An estimate of the largest eigenvalue of B A, if a few Lanczos steps show that its spectrum is
/// real, positive, and wide enough for acceleration to pay.
std::optional<double> top_of_wide_spectrum(const Pivot& pivot, const Operator& cycle);

/// Two steps of Chebyshev's iteration from zero. `Composed::inside` finds `cycle` in the result.
OperatorPtr accelerated(const Pivot& pivot, const OperatorPtr& cycle, double top);

}  // namespace unweave::multigrid

// Scales that need no estimate from the diagonal, for a system whose inverse is at hand. Rounding
// in A and b moves the solution by about |inv(A)| (|A| |x| + |b|) roundings (Skeel, "Scaling for
// numerical stability in Gaussian elimination", 1979). R is a sample of that, and W gives each row
// of |A| R + |b| the size 1. So neither depends on the units of any row or field.
#pragma once

#include "framework/src/verification/scaled_problem.hpp"

namespace unweave {

/// Sets the weights and the scales of a problem whose preconditioner is a factorisation.
void measure_scaling(ScaledProblem& problem, ConstSpan b);

}  // namespace unweave

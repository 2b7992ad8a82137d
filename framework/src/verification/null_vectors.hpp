// What makes a vector null. All vectors are ordered field by field, and so are the systems' rows.
#pragma once

#include "framework/src/verification/scaled_problem.hpp"

namespace unweave {

/// |W A v| / |W |A| |v||. It depends on the weights, and a regular matrix can make it tiny.
double null_ratio(const BlockSystem& system, ConstSpan weights, ConstSpan v);

/// Whether A annihilates v to rounding in every row, each measured against its own terms. An entry
/// of v is only known to a rounding of the largest in its field, so it counts as that large, but
/// never as more than a thousand times itself. The mean row must reach `null_level` with no such
/// allowance.
bool is_annihilated(const BlockSystem& system, ConstSpan v);

/// Takes over from an earlier problem the null vectors that were found there and still hold.
void inherit_null_space(ScaledProblem& problem, const ScaledProblem& earlier);

}  // namespace unweave

#pragma once

#include "unweave/framework/core/types.hpp"

namespace unweave::multigrid {

/// Replaces a dense square matrix by its pseudo-inverse. Pivots below `tolerance` times the largest
/// count as zero.
void pseudo_invert(Span matrix, Index size, double tolerance);

}  // namespace unweave::multigrid

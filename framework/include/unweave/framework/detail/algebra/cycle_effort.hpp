#pragma once

#include "unweave/framework/algebra/operator.hpp"

namespace unweave {

/// Of a multigrid cycle with so many entries. Short rows cost more than their entries, a cycle
/// passes several times over the vectors of each level, and a set-up takes about 20 iterations.
inline Effort cycle_effort(double entries) { return {1.4 * entries, 40 * entries}; }

}  // namespace unweave

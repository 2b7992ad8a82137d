// P = (I - omega inv(D) A) T, without the fill that weak couplings would cause. The term of a weak
// neighbour goes to the row's own aggregate instead, whose basis is continued to that neighbour, so
// P reproduces the near-null vectors as well as it would with the fill.
#pragma once

#include "strategies/src/multigrid/near_null_space.hpp"

namespace unweave::multigrid {

/// A level, and what was chosen on it.
struct AggregatedLevel {
  const LevelMatrix<OneLane>& a;
  ConstSpan free;
  const Nodes& nodes;
  const Modes& modes;
  const Graph& neighbours;
  const Aggregates& aggregates;
  const LocalBases& bases;
};

/// The omega that suits a symmetric matrix: 4 / 3 over the spectral radius of inv(D) A.
double interpolation_damping(const LevelMatrix<OneLane>& a);

/// Its entries are rounded to single precision, as the cycle will store them.
Csr smoothed_interpolation(const AggregatedLevel& level, double damping);

}  // namespace unweave::multigrid

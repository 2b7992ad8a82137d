// Extended+i interpolation. A fine node i draws on the set C of coarse nodes that it, or a fine
// node k that it depends on, depends on. With n_ij = max(-a_ij, 0),
//
//   w_ij is proportional to n_ij + sum over k of n_ik n_kj / (sum over l in C + {i} of n_kl).
//
// The largest weights are kept, and scaled to sum to 1 if the row of A sums to zero, and to less if
// it sums to more. No weight is negative, so P is bounded whatever the matrix. The cost is one
// visit to the row of each such k.
#pragma once

#include "strategies/src/multigrid/level_matrix.hpp"
#include "strategies/src/multigrid/splitting.hpp"

namespace unweave::multigrid {

struct Truncation {
  int entries;       ///< The most weights in a row.
  double threshold;  ///< The least weight, as a fraction of the row's largest.
};

/// `free` and `dependencies` are those of strength.hpp.
template <class Layout>
Weights<Layout> interpolation(const LevelMatrix<Layout>& a,
                              std::span<const typename Layout::Value> free,
                              const Graph& dependencies, const Splitting& splitting,
                              Truncation truncation);

}  // namespace unweave::multigrid

// Extended+i interpolation. A fine node i draws on the set C of coarse nodes that it, or a fine
// node k that it depends on, depends on. With n_ij = max(-a_ij, 0),
//
//   w_ij is proportional to n_ij + sum over k of n_ik n_kj / (n_ik + sum over l of n_kl),
//
// where j and l run over the coarse nodes that the row in question depends on. The first n_ik below
// the line stands for n_ki, so only a short list is read for each k, and not its whole row.
//
// The largest weights are kept, and scaled to sum to 1 if the row of A sums to zero, and to less if
// it sums to more. No weight is negative, so P is bounded whatever the matrix.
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

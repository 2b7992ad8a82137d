// Near-null vectors that are learnt from the matrix (Brezina, Falgout, MacLachlan, Manteuffel,
// McCormick and Ruge, "Adaptive smoothed aggregation (alpha SA) multigrid", 2005). Conjugate
// gradients on A x = 0 turn a random x into a sample of the errors that their preconditioner
// misses.
//
// For multigrid on the separate components of a vector field, those errors are locally rigid
// rotations. So a few samples stand in for coordinates that were not given.
#pragma once

#include <string_view>

#include "unweave/strategies/multigrid/aggregation.hpp"
#include "unweave/strategies/multigrid/amg.hpp"

namespace unweave {

/// The options of `adaptive`.
struct AdaptiveOptions {
  static constexpr std::string_view type = "adaptive";

  int vectors = 4;  ///< Three rotations need a spare, since random samples can be nearly dependent.
  int steps = 20;
  InnerSolverPtr relaxation = amg();
  InnerSolverPtr inner = aggregation();

  void declare(OptionList& list);
};

/// The result of `inner`, with the samples added to the near-null vectors that `aggregation` would
/// use. The pivot should be symmetric and semidefinite.
InnerSolverPtr adaptive(AdaptiveOptions options = {});

}  // namespace unweave

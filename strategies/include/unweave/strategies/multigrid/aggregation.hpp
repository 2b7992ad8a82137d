// Smoothed-aggregation multigrid. Each level groups neighbouring nodes, and gives each group an
// orthonormal basis T of the near-null vectors there. Then
//
//   P = (I - 4 / (3 rho) inv(D) A) T,    rho = the spectral radius of inv(D) A,
//
// and the next level is P' A P. It keeps the couplings between components, and assumes that A is
// close to symmetric and semidefinite. Set-up and cycle are linear in the entries of A.
#pragma once

#include <string_view>

#include "unweave/framework/strategy/inner_solver.hpp"

namespace unweave {

/// The options of `aggregation`.
struct AggregationOptions {
  static constexpr std::string_view type = "aggregation";

  int cycles = 1;
  int sweeps = 2;
  double threshold = 0.25;
  int coarsest_size = 150;

  void declare(OptionList& list);
};

/// The near-null vectors are the field's own if it has any. Otherwise they are a constant for each
/// component and, given coordinates of as many dimensions as components, the rigid rotations.
/// Symmetry and errors are as for `amg`.
InnerSolverPtr aggregation(AggregationOptions options = {});

}  // namespace unweave

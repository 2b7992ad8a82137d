// For two fields on the same nodes, [P U; L Q], where Q is like a multiple of P, L is like one of
// U, and eliminating either field strengthens the other. So it is in optimal control, in
// phase-field models and in the real form of a complex matrix. With diagonal C and D for which D P
// C is near -Q,
//
//   Q - L inv(P) U  ~  -(L + D P) inv(P) (U + P C),
//
// within a factor of 2 whatever the mesh and the coefficients (Pearson and Wathen, "A new
// approximation of the Schur complement in preconditioners for PDE-constrained optimization",
// 2012). With that Schur complement, the inverse of the whole needs one solve with each of the two
// sums and none with P. It is known as the preconditioner for square blocks, PRESB.
#pragma once

#include <string_view>

#include "unweave/strategies/multigrid/amg.hpp"

namespace unweave {

/// The options of `square_blocks`.
struct SquareBlocksOptions {
  static constexpr std::string_view type = "square-blocks";
  InnerSolverPtr inner = amg();

  void declare(OptionList& list) {
    list.strategy("inner", inner, "The solver for L + D P and for U + P C.");
  }
};

/// The stage must merge two fields of one size, and P must have no zero on its diagonal.
InnerSolverPtr square_blocks(SquareBlocksOptions options = {});

}  // namespace unweave

// For curl-curl and grad-div operators, whose kernels are too large for multigrid on the unknowns.
// A field on edges is the sum of an oscillation, a gradient G p and the interpolant of a nodal
// vector field. So a smoother, a solver for G' A G and one for each nodal component correct in turn
// (Hiptmair and Xu, "Nodal auxiliary space preconditioning in H(curl) and H(div) spaces", 2007).
// On faces, a curl C e takes the place of the gradient, and C' A C is treated as on edges.
#pragma once

#include <string_view>

#include "unweave/strategies/multigrid/amg.hpp"
#include "unweave/strategies/multigrid/gauss_seidel.hpp"

namespace unweave {

/// The options of `auxiliary_space`.
struct AuxiliarySpaceOptions {
  static constexpr std::string_view type = "auxiliary-space";
  InnerSolverPtr smoother = gauss_seidel({.sweeps = 2});
  InnerSolverPtr nodal = amg({.sweeps = 1});
  bool gradients = true;

  void declare(OptionList& list);
};

/// The field needs its `gradient` and `vertices`, and on faces in three dimensions its `curl`. The
/// mass term may vanish, in part or everywhere. It is symmetric if the pivot is, and runs on one
/// process only.
InnerSolverPtr auxiliary_space(AuxiliarySpaceOptions options = {});

}  // namespace unweave

// Multigrid on all the fields of a stage at once, for couplings that no local Schur complement
// follows: convection, inertia and viscosity in any mixture, buoyancy, or contact in a porous rock.
// One level applies
//
//   x = P inv(A_c) P' b,    then    x += inv(L U) (b - A x).
//
// P interpolates each component from itself, L U is an incomplete factorisation of all fields, and
// A_c is P' A P with what keeps a coarse saddle point stable (Webster, "Stabilisation of AMG
// solvers for saddle-point Stokes problems", 2016).
#pragma once

#include <string_view>

#include "unweave/strategies/inner/direct.hpp"

namespace unweave {

/// The options of `monolithic`.
struct MonolithicOptions {
  static constexpr std::string_view type = "monolithic";
  double density = 2.4;
  double drop_tolerance = 0.001;
  InnerSolverPtr coarse = direct({.allow_singular = true});

  void declare(OptionList& list);
};

/// The stage lists its fields in an order of elimination, with a constraint after what it
/// constrains. The result is not symmetric, and runs on one process only.
InnerSolverPtr monolithic(MonolithicOptions options = {});

}  // namespace unweave

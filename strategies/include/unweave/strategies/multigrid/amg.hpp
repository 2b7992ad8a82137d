// Classical algebraic multigrid. Each level keeps a subset of the unknowns, interpolates the rest
// from them by P, and hands on P' A P; a V-cycle with Gauss-Seidel smoothing approximates inv(A).
//
// It assumes that A nearly annihilates a constant in each component, as a discrete elliptic
// operator does before its unknowns are rescaled. Set-up and cycle are linear in the entries of A.
#pragma once

#include <optional>
#include <string_view>

#include "unweave/framework/strategy/inner_solver.hpp"

namespace unweave {

/// How the unknowns of the next level are chosen.
enum class Coarsening {
  hmis,  ///< A Ruge-Stueben pass on each thread's rows, joined by `pmis`. Regular grids stay so.
  pmis,  ///< A random independent set, the same on any number of threads.
};

/// What becomes of a field with several components. Each is interpolated from itself alone.
enum class AmgComponents {
  automatic,  ///< `shared` if it is possible and the components look alike, otherwise `separate`.
  shared,     ///< As `separate`, on one set of coarse nodes. For 2 or 3 components, stored xyzxyz.
  separate,   ///< The couplings between components are dropped, and each is coarsened on its own.
  coupled,    ///< Each is coarsened on its own, and every level keeps the couplings.
  ignored,    ///< All are one unknown, as a potential is that each region has a field for.
};

/// The options of `amg`.
struct AmgOptions {
  static constexpr std::string_view type = "amg";

  int cycles = 1;
  int sweeps = 2;
  int coarse_sweeps = 0;
  Coarsening coarsening = Coarsening::hmis;
  double threshold = 0.3;
  int interpolation_entries = 4;
  double truncation = 0.1;
  int aggressive_levels = 0;
  int coarsest_size = 60;
  AmgComponents components = AmgComponents::automatic;
  std::optional<bool> reuse_interpolation;
  bool accelerate = false;

  void declare(OptionList& list);
};

/// Its result is symmetric if the pivot is, provided that coupled rows have diagonals of one sign.
/// A zero on the diagonal is a PivotError. A singular pivot is not.
InnerSolverPtr amg(AmgOptions options = {});

}  // namespace unweave

// A field on edges, with a multiplier that fixes its gauge:
//
//   [ A  U ] [ u ]   [ f ]
//   [ L  0 ] [ p ] = [ g ]
//
// With the discrete gradient G, both L G and G' U are Laplacians. So a gradient meets the
// constraint, G' applied to the first row gives p, and A is solved only up to a gradient, which the
// constraint then settles. This is the null-space method (Benzi, Golub and Liesen, "Numerical
// solution of saddle point problems", 2005). With exact parts it is the inverse if A G = 0.
#pragma once

#include <string_view>

#include "unweave/strategies/composite/auxiliary_space.hpp"

namespace unweave {

/// The options of `gauged`.
struct GaugedOptions {
  static constexpr std::string_view type = "gauged";
  InnerSolverPtr inner = auxiliary_space({.gradients = false});
  InnerSolverPtr nodal = amg();

  void declare(OptionList& list);
};

/// For a stage of two fields, of which one has a `gradient`. The multiplier may list the vertices
/// in any order, and may leave out those where it is prescribed. It runs on one process only.
InnerSolverPtr gauged(GaugedOptions options = {});

}  // namespace unweave

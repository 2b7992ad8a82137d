// Two-level overlapping Schwarz, for a pivot that multigrid cannot handle: indefinite, convective,
// nearly incompressible or of fourth order. METIS cuts the rows into parts, each part grows into a
// subdomain with the restriction R_i, and one application is
//
//   x = Z inv(Z' A Z) Z' b,    then for each i in turn    x += R_i' inv(R_i A R_i') R_i (b - A x).
//
// The coarse space Z is spectral. Sweeps on A v = 0 turn random vectors into samples of the errors
// that the subdomains cannot remove. Z holds their dominant left singular vectors on each
// subdomain, under a partition of unity. See Al Daas, Jolivet, Nataf and Tournier, "A robust
// two-level Schwarz preconditioner for sparse matrices", 2025, for such spaces.
#pragma once

#include <string_view>

#include "unweave/strategies/inner/direct.hpp"

namespace unweave {

/// The options of `schwarz`.
struct SchwarzOptions {
  static constexpr std::string_view type = "schwarz";
  int part_rows = 4000;
  double overlap = 0.5;
  int vectors = 32;
  int sweeps = 3;
  InnerSolverPtr coarse = direct({.allow_singular = true});

  void declare(OptionList& list);
};

/// It assumes nothing of the pivot, and its result does not depend on the number of threads. It is
/// not symmetric, and runs on one process only.
InnerSolverPtr schwarz(SchwarzOptions options = {});

}  // namespace unweave

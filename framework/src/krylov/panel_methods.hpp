// Krylov methods on the vectors of a panel at once, so that each product and each application of
// the preconditioner serves them all. They keep a few panels however long they take, where GMRES
// would keep two for each iteration. They only make guesses, so at a breakdown they just stop.
#pragma once

#include <array>
#include <vector>

#include "unweave/framework/algebra/operator.hpp"

namespace unweave {

/// To improve X until |W (B - A X)| is within `goal` times |W B| in each column. All rows are on
/// this process.
struct PanelProblem {
  const Operator& a;
  const Operator& m;
  ConstSpan weights;
  Span b;  ///< Which is overwritten.
  Span x;
  double goal;
  int most_applications;  ///< Of M.
};

/// For each vector, its residual at the start and after each application of the preconditioner.
using PanelHistory = std::array<std::vector<double>, panel_width>;

/// For a symmetric definite A and M. Each vector searches along the directions of all, which spares
/// iterations (O'Leary, "The block conjugate gradient algorithm and related methods", 1980).
PanelHistory block_cg(const PanelProblem& problem);

/// For any others: BiCGStab on each vector, in lockstep.
PanelHistory panel_bicgstab(const PanelProblem& problem);

}  // namespace unweave

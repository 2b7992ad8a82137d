// Model problems for multigrid, and the measures that its tests share.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "unweave/framework/strategy/inner_solver.hpp"

namespace unweave::test {

/// A box of equal cells. A third count of zero makes it a rectangle.
struct BoxGrid {
  std::array<Index, 3> cells;
  std::array<double, 3> spacing = {1, 1, 1};
};

/// Multilinear elasticity, with coordinates. Unless it is `floating`, identity rows clamp x = 0.
Pivot elastic_box(const BoxGrid& grid, double poisson = 0.3, bool floating = false);

/// Finite volumes on a square with no flux through its sides, which is singular.
Csr sealed_diffusion(Index side, const std::function<double(Index x, Index y)>& conductivity);

/// Biquadratic elements for the Laplacian on a square with Dirichlet sides.
Csr quadratic_laplacian(Index cells);

/// Diffusion and a rotating wind on a square, whose cell Peclet number reaches `peclet`.
Csr convection_diffusion(Index side, double peclet, bool upwind);

/// The matrix with each entry replaced by `change(row, column, value)`.
Csr changed(Csr a, const std::function<double(Index, Index, double)>& change);

OperatorPtr built(const InnerSolverPtr& solver, const Pivot& pivot);
OperatorPtr built(const InnerSolverPtr& solver, Csr a);

/// The same field with another matrix.
Pivot with_entries(Pivot pivot, Csr a);

/// The same problem stored xx..yy..zz, with labels for its components.
Pivot stacked(const Pivot& pivot);

Vector cycled(const Operator& cycle, ConstSpan b);

/// The iterations of flexible, unrestarted GMRES to 1e-8 for a random solution, or 100 if that is
/// not enough. Rows are weighed by their diagonals.
int iterations_with(const InnerSolverPtr& solver, const Pivot& pivot);
int iterations_with(const InnerSolverPtr& solver, Csr a);

}  // namespace unweave::test

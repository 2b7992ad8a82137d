// Poiseuille flow between two plates, with the velocity given all around. Nothing then fixes the
// level of the pressure: the model declares that, and the solver returns the one of mean zero.

#include "unweave/physics/models/stokes.hpp"

#include <cmath>
#include <cstdio>

#include "unweave/framework/solver/solver.hpp"
#include "unweave/physics/mesh/grid.hpp"

int main() {
  using namespace unweave;

  const double viscosity = 1e-3;
  const auto profile = [](Point x, double) { return Point{4 * x[1] * (1 - x[1])}; };
  double error = 0;
  for (const Index cells : {8, 16, 32, 64}) {
    StokesProblem channel{.mesh = grid_mesh({cells, cells}), .viscosity = viscosity};
    for (const int axis : {0, 1}) {
      for (const End end : {End::low, End::high}) {
        channel.walls.push_back(
            {.faces = grid_faces(channel.mesh, axis, end), .displacement = profile});
      }
    }
    const auto [system, b] = stokes_model(channel);

    // The Schur complement is close to a mass matrix on any mesh, so the iterations stay flat.
    Vector x(system.rows(), 0.0);
    const Report report = Solver(system, stokes_recipe()).solve(b, x);
    if (!report.converged) return 1;

    double squares = 0;
    for (Index cell = 0; cell < channel.mesh.cell_count(); ++cell) {
      const double exact = 8 * (0.5 - channel.mesh.cell_centre(cell)[0]);
      squares += std::pow(x[system.start_of(1) + cell] / viscosity - exact, 2);
    }
    error = std::sqrt(squares) / cells / 8;
    std::printf("%5d unknowns: %d iterations, error %.1e of the drop in pressure\n", system.rows(),
                report.iterations, error);
  }
  return error < 0.01 ? 0 : 1;
}

// Pulls on a block that is glued on top of another. The upper one has no support, so its matrix is
// singular and it cannot be eliminated first. The recipe starts with the multipliers instead.

#include "unweave/physics/models/tied_bodies.hpp"

#include <cmath>
#include <cstdio>

#include "unweave/framework/solver/solver.hpp"
#include "unweave/physics/mesh/grid.hpp"

int main() {
  using namespace unweave;

  // With a Poisson's ratio of zero the stress is the same everywhere.
  const auto raised = [](Point x) { return Point{x[0], x[1], x[2] + 1}; };
  ElasticBody concrete{.mesh = grid_mesh({6, 6, 4}), .young_modulus = 3e10};
  ElasticBody steel{.mesh = grid_mesh({6, 6, 8}, raised), .young_modulus = 2e11};
  const double pull = 1e6;
  concrete.supports = {{.faces = grid_faces(concrete.mesh, 2, End::low)}};
  steel.loads = {{grid_faces(steel.mesh, 2, End::high), [&](Point, double) {
                    return Point{0, 0, pull};
                  }}};

  const auto [system, b] = tied_model({concrete, steel, grid_faces(concrete.mesh, 2, End::high)});
  Vector x(system.rows(), 0.0);
  const Report report = Solver(system, tied_recipe()).solve(b, x);

  // The last unknown of each field points up. That of the multipliers is the force on the steel.
  const double rise = x[system.start_of(system.index_of("lambda")) - 1];
  const double expected = pull / concrete.young_modulus + pull / steel.young_modulus;
  std::printf("%d unknowns, %d iterations\n", system.rows(), report.iterations);
  std::printf("the top rises by %.4e m; expected %.4e\n", rise, expected);
  std::printf("the glue holds %.4e Pa; expected %.4e\n", -x.back(), pull);
  const bool agrees = std::abs(rise / expected - 1) < 1e-5 && std::abs(x.back() / pull + 1) < 1e-5;
  return report.converged && agrees ? 0 : 1;
}

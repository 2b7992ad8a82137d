// Loads a column of fissured clay. The fissures drain at once; the pores must first pass their
// water to the fissures. A further network would be one more entry in the list.

#include "unweave/physics/models/multiple_networks.hpp"

#include <cstdio>

#include "unweave/framework/solver/solver.hpp"
#include "unweave/physics/mesh/grid.hpp"

int main() {
  using namespace unweave;

  ElasticBody clay{.mesh = grid_mesh({16, 16}), .young_modulus = 1e7, .poisson_ratio = 0.3};
  const std::vector<Index> top = grid_faces(clay.mesh, 1, End::high);
  clay.supports = {{.faces = grid_faces(clay.mesh, 1, End::low)},
                   {.faces = grid_faces(clay.mesh, 0, End::low), .components = {true, false}},
                   {.faces = grid_faces(clay.mesh, 0, End::high), .components = {true, false}}};
  const double load = 1e5;
  clay.loads = {{top, [&](Point, double) { return Point{0, -load}; }}};

  const FluidNetwork pores{.biot_coefficient = 0.9, .storage = 1e-9, .mobility = 1e-13};
  const FluidNetwork fissures{
      .biot_coefficient = 0.1, .storage = 1e-10, .mobility = 1e-8, .drains = {{.faces = top}}};
  const DiffusiveSolid model =
      multiple_network_model(clay, {pores, fissures}, {{.first = 0, .second = 1, .rate = 1e-10}});

  // Each step is ten times the last. `update` keeps the multigrid of the skeleton.
  const BlockSystem first = model.system(1);
  Solver solver(first, model.recipe());
  Vector x(first.rows(), 0.0);
  const double& in_pores = x[first.start_of(first.index_of("p0"))];
  const double& in_fissures = x[first.start_of(first.index_of("p1"))];
  double time = 0;
  for (const double dt : {1e0, 1e1, 1e2, 1e3, 1e4, 1e5}) {
    solver.update(model.system(dt));
    const Report report = solver.solve(model.right_hand_side(x, time, dt), x);
    if (!report.converged || in_fissures > in_pores) return 1;
    time += dt;
    std::printf("%6.0f s: at the base %6.2f kPa in pores, %5.2f in fissures (%d iterations)\n",
                time, in_pores / 1e3, in_fissures / 1e3, report.iterations);
  }
  return in_pores < 0.01 * load ? 0 : 1;
}

// How the automatic recipe scales on physics that it knows nothing about. Each model is stripped to
// what files would hold, a matrix and a label per row, and solved at two sizes.
//
//   bench_automatic [FOLDER]     also writes the smaller systems to FOLDER, for the command line

#include <array>
#include <cstdio>
#include <functional>
#include <string>

#include "unweave/adapters/files/files.hpp"
#include "unweave/adapters/recipes/request.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/physics/mesh/grid.hpp"
#include "unweave/physics/models/multiple_networks.hpp"
#include "unweave/physics/models/stokes.hpp"
#include "unweave/physics/models/thermo_poroelasticity.hpp"
#include "unweave/physics/models/tied_bodies.hpp"

namespace {

using namespace unweave;

/// A cube of rock one metre wide, clamped at its base.
ElasticBody clamped_cube(Index cells) {
  Mesh mesh = grid_mesh({cells, cells, cells});
  Support base{.faces = grid_faces(mesh, 2, End::low)};
  return {std::move(mesh), 1e9, 0.25, {std::move(base)}};
}

BlockSystem heated_rock(Index cells) {
  const ElasticBody body = clamped_cube(cells);
  const Drain top{.faces = grid_faces(body.mesh, 2, End::high)};
  const Heat heat{.conductivity = 2,
                  .capacity = 2e6,
                  .thermal_stress = 2e4,
                  .fluid_expansion = 5e-5,
                  .thermostats = {top}};
  return thermo_poroelastic_model(body, {0.9, 1e-10, 1e-15, {top}}, heat).system(1e4);
}

BlockSystem three_networks(Index cells) {
  const ElasticBody body = clamped_cube(cells);
  const Drain top{.faces = grid_faces(body.mesh, 2, End::high)};
  return multiple_network_model(
             body, {{0.2, 1e-11, 1e-10, {top}}, {0.3, 1e-10, 1e-12, {top}}, {0.5, 1e-10, 1e-14}},
             {{0, 1, 1e-10}, {1, 2, 1e-11}})
      .system(10);
}

BlockSystem enclosed_flow(Index cells) {
  StokesProblem problem{grid_mesh({cells, cells, cells}), 1e-3};
  for (int side = 0; side < 6; ++side) {
    problem.walls.push_back(
        {.faces = grid_faces(problem.mesh, side / 2, side % 2 == 0 ? End::low : End::high)});
  }
  return stokes_model(std::move(problem)).system;
}

/// The upper cube is ten times stiffer, and only the tie holds it.
BlockSystem tied_cubes(Index cells) {
  const auto raised = [](const Point& x) { return Point{x[0], x[1], x[2] + 1}; };
  TiedProblem problem{clamped_cube(cells), {grid_mesh({cells, cells, cells}, raised), 1e10, 0.3}};
  problem.interface = grid_faces(problem.first.mesh, 2, End::high);
  return tied_model(std::move(problem)).system;
}

struct Model {
  const char* name;
  BlockSystem (*build)(Index cells);
  std::array<Index, 2> cells;  ///< For eight times the unknowns.
};

/// Solves for a random solution and prints a line. Returns the iterations, or 0 for a failure.
int run(const char* name, const BlockSystem& system) {
  const Vector exact = random_solution(system);
  Vector x(system.rows(), 0.0);
  const SolverOptions options{.error_tolerance = 0, .allow_direct = false};
  const Report report = make_solver(system, {}, options).solve(system.multiply(exact), x);
  std::vector<std::string> stages;
  bool is_scalable = true;
  for (const StageReport& stage : report.setup.stages) {
    stages.push_back(stage.name + ": " + stage.inner);
    is_scalable = is_scalable && stage.inner != "direct";
  }
  std::printf("%-22s %9d %10d  %s\n", name, system.rows(), report.iterations,
              joined(stages).c_str());
  return report.converged && is_scalable ? report.iterations : 0;
}

}  // namespace

int main(int count, char** arguments) {
  const std::array<Model, 4> models = {{{"thermo-poroelasticity", heated_rock, {13, 27}},
                                        {"three-networks", three_networks, {12, 25}},
                                        {"enclosed-stokes", enclosed_flow, {18, 38}},
                                        {"tied-bodies", tied_cubes, {15, 32}}}};
  std::printf("%-22s %9s %10s  %s\n", "model", "unknowns", "iterations", "stages");
  bool scales = true;
  for (const Model& model : models) {
    std::array<int, 2> iterations{};
    for (const int size : {0, 1}) {
      const BlockSystem described = model.build(model.cells[size]);
      const Csr matrix = described.to_csr();
      iterations[size] = run(model.name, BlockSystem::from_labels(matrix, described.labels()));
      if (count < 2 || size > 0) continue;
      const std::string stem = std::string(arguments[1]) + "/" + model.name;
      write_matrix(stem + ".mtx", matrix);
      write_labels(stem + ".txt", described.labels());
    }
    const double growth = 1.0 * iterations[1] / iterations[0];
    std::printf("%-22s %9s %10.2f\n", "", "growth", growth);
    scales = scales && growth > 0 && growth < 1.5;
  }
  return scales ? 0 : 1;
}

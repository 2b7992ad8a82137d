// How the automatic recipe scales without a direct solver. Each problem is solved at two sizes,
// from what files would hold, and gives a row of the manual's table.
//
//   bench_automatic [WORD]     only the problems whose name holds the word

#include <array>
#include <cstdio>
#include <functional>
#include <string>

#include <fmt/format.h>

#include "bench/support/model_problems.hpp"
#include "unweave/adapters/recipes/request.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/physics/mesh/grid.hpp"
#include "unweave/physics/models/multiple_networks.hpp"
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

/// The upper cube is ten times stiffer, and only the tie holds it.
BlockSystem tied_cubes(Index cells) {
  const auto raised = [](const Point& x) { return Point{x[0], x[1], x[2] + 1}; };
  TiedProblem problem{clamped_cube(cells), {grid_mesh({cells, cells, cells}, raised), 1e10, 0.3}};
  problem.interface = grid_faces(problem.first.mesh, 2, End::high);
  return tied_model(std::move(problem)).system;
}

struct Problem {
  std::string name;
  std::function<BlockSystem(Index cells)> build;
  std::array<Index, 2> cells;  ///< For about 25,000 and 200,000 unknowns.
};

std::vector<Problem> problems() {
  using namespace model;
  return {
      {"Thermo-poroelasticity", [](Index n) { return bare(heated_rock(n)); }, {13, 27}},
      {"Three pore networks", [](Index n) { return bare(three_networks(n)); }, {12, 25}},
      {"Tied bodies, one floating", [](Index n) { return bare(tied_cubes(n)); }, {15, 32}},
      {"Piezoelectric coupling", piezoelectric, {20, 38}},
      {"Poisson's ratio 0.4995, 2D", [](Index n) { return elastic_square(n, 0.4995); }, {112, 316}},
      {"Clamped plate, 2D", clamped_plate, {112, 316}},
      {"Stokes flow", [](Index n) { return enclosed_flow(3, n, 0, 0); }, {18, 38}},
      {"Oseen flow, Re 100", [](Index n) { return enclosed_flow(3, n, 100, 0); }, {18, 38}},
      {"Oseen flow, Re 1,000, 2D", [](Index n) { return enclosed_flow(2, n, 1000, 0); }, {92, 258}},
      {"Brinkman flow, drag 1e8, 2D",
       [](Index n) { return enclosed_flow(2, n, 0, 1e8); },
       {92, 258}},
      {"Optimal control, cost 1e-6", [](Index n) { return optimal_control(3, n, 1e-6); }, {21, 41}},
      {"Time-harmonic diffusion", [](Index n) { return harmonic_heat(3, n, 1e3); }, {24, 47}},
      {"Ions and a potential", [](Index n) { return electrolyte(n, 0.01); }, {21, 41}},
      {"Curl-curl, jumps of 1e4, attached",
       [](Index n) { return eddy_current(3, n, 1e4); },
       {20, 40}},
      {"Grad-div, jumps of 1e4, attached", [](Index n) { return grad_div(n, 1e4); }, {20, 40}},
      {"Gauged curl-curl, jumps of 1e3, attached",
       [](Index n) { return magnetostatics(n, 1e3); },
       {18, 36}},
      {"Curl-curl", [](Index n) { return bare(eddy_current(3, n, 1)); }, {20, 40}},
      {"Grad-div", [](Index n) { return bare(grad_div(n, 1)); }, {20, 40}}};
}

/// The iterations of each attempt.
std::string iterations_of(const Report& report) {
  std::vector<std::string> counts;
  for (const Attempt& attempt : report.attempts) {
    if (attempt.iterations > 0) counts.push_back(std::to_string(attempt.iterations));
  }
  return joined(counts, " + ") + (report.converged ? "" : ", not converged");
}

}  // namespace

int main(int count, char** arguments) {  // NOLINT(bugprone-exception-escape)
  fmt::print(
      "| Problem | Rows | Iterations | Rows | Iterations | Inner solvers "
      "|\n|---|---|---|---|---|---|\n");
  bool has_converged = true;
  for (const Problem& problem : problems()) {
    if (count > 1 && problem.name.find(arguments[1]) == std::string::npos) continue;
    fmt::print("| {} ", problem.name);
    std::vector<std::string> solvers;
    for (const Index cells : problem.cells) {
      const BlockSystem system = problem.build(cells);
      const SolverOptions options{.threads = 1, .error_tolerance = 0, .allow_direct = false};
      const Report report =
          make_solver(system, {}, options).solve(system.multiply(random_solution(system))).report;
      fmt::print("| {} | {} ", system.rows(), iterations_of(report));
      has_converged = has_converged && report.converged;
      solvers.clear();
      for (const StageReport& stage : report.setup.stages)
        solvers.push_back("`" + stage.inner + "`");
    }
    fmt::print("| {} |\n", joined(solvers));
    std::fflush(stdout);
  }
  return has_converged ? 0 : 1;
}

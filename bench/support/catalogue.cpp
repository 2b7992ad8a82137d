#include "bench/support/catalogue.hpp"

#include "bench/support/model_problems.hpp"
#include "unweave/physics/mesh/grid.hpp"
#include "unweave/physics/models/multiple_networks.hpp"
#include "unweave/physics/models/thermo_poroelasticity.hpp"
#include "unweave/physics/models/tied_bodies.hpp"

namespace unweave::model {
namespace {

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

}  // namespace

std::vector<Problem> catalogue() {
  return {
      {"heated-rock",
       "Thermo-poroelasticity",
       [](Index n) { return bare(heated_rock(n)); },
       {13, 27}},
      {"networks",
       "Three pore networks",
       [](Index n) { return bare(three_networks(n)); },
       {12, 25}},
      {"tied-bodies",
       "Tied bodies, one floating",
       [](Index n) { return bare(tied_cubes(n)); },
       {15, 32}},
      {"piezoelectric", "Piezoelectric coupling", piezoelectric, {20, 38}},
      {"rubber",
       "Poisson's ratio 0.4995, 2D",
       [](Index n) { return elastic_square(n, 0.4995); },
       {112, 316}},
      {"grains", "Grains, stiffer by 1e6", [](Index n) { return stiff_grains(n, 1e6); }, {20, 40}},
      {"plate", "Clamped plate, 2D", clamped_plate, {112, 316}},
      {"stokes", "Stokes flow", [](Index n) { return enclosed_flow(3, n, 0, 0); }, {18, 38}},
      {"oseen",
       "Oseen flow, Re 100",
       [](Index n) { return enclosed_flow(3, n, 100, 0); },
       {18, 38}},
      {"fast-oseen",
       "Oseen flow, Re 1,000, 2D",
       [](Index n) { return enclosed_flow(2, n, 1000, 0); },
       {92, 258}},
      {"stabilised",
       "Stabilised flow, Re 400",
       [](Index n) { return stabilised_flow(n, 400); },
       {18, 37}},
      {"brinkman",
       "Brinkman flow, drag 1e8, 2D",
       [](Index n) { return enclosed_flow(2, n, 0, 1e8); },
       {92, 258}},
      {"control",
       "Optimal control, cost 1e-6",
       [](Index n) { return optimal_control(3, n, 1e-6); },
       {21, 41}},
      {"harmonic",
       "Time-harmonic diffusion",
       [](Index n) { return harmonic_heat(3, n, 1e3); },
       {24, 47}},
      {"ions", "Ions and a potential", [](Index n) { return electrolyte(n, 0.01); }, {21, 41}},
      {"curl-curl",
       "Curl-curl, jumps of 1e4, attached",
       [](Index n) { return eddy_current(3, n, 1e4); },
       {20, 40}},
      {"grad-div",
       "Grad-div, jumps of 1e4, attached",
       [](Index n) { return grad_div(n, 1e4); },
       {20, 40}},
      {"gauged",
       "Gauged curl-curl, jumps of 1e4, attached",
       [](Index n) { return magnetostatics(n, 1e4); },
       {18, 36}},
      {"bare-curl-curl",
       "Curl-curl",
       [](Index n) { return bare(eddy_current(3, n, 1)); },
       {20, 40}},
      {"bare-grad-div", "Grad-div", [](Index n) { return bare(grad_div(n, 1)); }, {20, 40}}};
}

}  // namespace unweave::model

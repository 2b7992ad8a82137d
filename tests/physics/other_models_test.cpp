#include <cmath>

#include <gtest/gtest.h>

#include "tests/physics/physics_support.hpp"
#include "tests/support/errors.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"
#include "unweave/framework/solver/solver.hpp"
#include "unweave/physics/models/multiple_networks.hpp"
#include "unweave/physics/models/stokes.hpp"
#include "unweave/physics/models/thermo_poroelasticity.hpp"
#include "unweave/physics/models/tied_bodies.hpp"
#include "unweave/physics/poromechanics/closed_forms.hpp"

namespace unweave::test {
namespace {

/// A solution, field by field.
struct FieldValues {
  BlockSystem system;
  Vector x = Vector(system.rows(), 0.0);

  Span operator[](std::string_view field) {
    return part_of(system, system.index_of(field), Span(x));
  }
};

FieldValues solve_steady(const SteadyModel& model, const Recipe& recipe) {
  FieldValues solution{model.system};
  Solver solver(model.system, recipe, {.tolerance = 1e-11});
  const Report report = solver.solve(model.right_hand_side, solution.x);
  EXPECT_TRUE(report.converged) << name_of(report.reason) << ", error " << report.estimated_error;
  return solution;
}

void march(const DiffusiveSolid& model, double dt, int steps, FieldValues& solution) {
  Solver solver(model.system(dt), model.recipe(), {.tolerance = 1e-10});
  for (int step = 0; step < steps; ++step) {
    const Vector b = model.right_hand_side(solution.x, step * dt, dt);
    ASSERT_TRUE(solver.solve(b, solution.x).converged);
  }
}

Support roller_at(const Mesh& mesh, int axis, double place) {
  return {faces_at(mesh, axis, place), {axis == 0, axis == 1, axis == 2}};
}

/// A column of unit height under a unit stress.
ElasticBody loaded_column() {
  ElasticBody body{grid_mesh({1, 30}), 1, 0.25};
  const Mesh& mesh = body.mesh;
  body.supports = {roller_at(mesh, 0, 0), roller_at(mesh, 0, 1), roller_at(mesh, 1, 0)};
  body.loads = {{faces_at(mesh, 1, 1), [](Point, double) { return Point{0, -1}; }}};
  return body;
}

/// That of a single network with b = 0.9, S = 0.3 and a mobility of 2.
void expect_terzaghi(const DiffusiveSolid& model, const std::vector<std::string>& potentials) {
  const TerzaghiSolution exact({1, 0.25, SymmetricTensor::isotropic(2), 1, 0.9, 0.3}, 1, 1);
  FieldValues solution{model.system(1)};
  march(model, 0.001, 100, solution);
  for (const std::string& potential : potentials) {
    for (Index cell = 0; cell < 30; ++cell) {
      EXPECT_NEAR(solution[potential][cell], exact.pressure((cell + 0.5) / 30, 0.1), 3e-3);
    }
  }
}

TEST(MultipleNetworks, SharesOfOneNetworkConsolidateAsTerzaghiFound) {
  const ElasticBody body = loaded_column();
  std::vector<FluidNetwork> shares;
  for (const double share : {0.5, 0.3, 0.2}) {
    shares.push_back({0.9 * share, 0.3 * share, 2 * share, {{faces_at(body.mesh, 1, 1)}}});
  }
  expect_terzaghi(multiple_network_model(body, shares, {{0, 2, 5}}), {"p0", "p1", "p2"});
}

TEST(MultipleNetworks, InARigidBoxTransferEvensOutThePressuresAndKeepsTheFluid) {
  ElasticBody box{distorted_grid(3, 3), 1, 0.25};
  box.supports = {{boundary_faces(box.mesh)}};
  const DiffusiveSolid model = multiple_network_model(box, {{0.5, 2, 1}, {0.5, 4, 3}}, {{1, 0, 8}});
  FieldValues solution{model.system(1)};
  for (double& pressure : solution["p0"]) pressure = 3;
  march(model, 0.5, 1, solution);
  const double difference = 3 / (1 + 0.5 * 8 * (1.0 / 2 + 1.0 / 4));
  for (Index cell = 0; cell < box.mesh.cell_count(); ++cell) {
    EXPECT_NEAR(solution["p0"][cell] - solution["p1"][cell], difference, 1e-7);
    EXPECT_NEAR(2 * solution["p0"][cell] + 4 * solution["p1"][cell], 2 * 3, 1e-7);
  }
}

TEST(ThermoPoroelasticity, WithoutFluidTheTemperatureFollowsTerzaghisSeries) {
  const ElasticBody body = loaded_column();
  const Heat heat{2 * 300, 0.3 * 300, 0.9, 0, 300, {{faces_at(body.mesh, 1, 1)}}};
  expect_terzaghi(thermo_poroelastic_model(body, {0, 1, 1}, heat), {"T"});
}

TEST(ThermoPoroelasticity, ASealedSampleSwellsAndIsPressurisedByHeat) {
  ElasticBody body{distorted_grid(3, 3), 3, 0.25};
  for (int axis = 0; axis < 3; ++axis) body.supports.push_back(roller_at(body.mesh, axis, 0));
  const Drain heater{boundary_faces(body.mesh), [](Point, double) { return 1.0; }};
  const DiffusiveSolid model =
      thermo_poroelastic_model(body, {0.8, 0.1, 1}, {1, 1, 0.2, 0.3, 1, {heater}});
  FieldValues solution{model.system(1)};
  march(model, 100, 4, solution);
  // 2 e = 0.8 p + 0.2 T for no stress, and 0.8 e + 0.1 p = 0.3 T for no loss of fluid.
  const double pressure = (0.3 - 0.08) / (0.1 + 0.32);
  for (const double p : solution["p"]) EXPECT_NEAR(p, pressure, 1e-6);
  for (Index k = 0; k < std::ssize(solution["u"]); ++k) {
    EXPECT_NEAR(solution["u"][k], (0.4 * pressure + 0.1) / 3 * body.mesh.coordinates()[k], 1e-6);
  }
}

TEST(Stokes, AnOpenLinearFlowIsExactOnADistortedMesh) {
  StokesProblem problem{distorted_grid(3, 4), 0.5};
  const Mesh& mesh = problem.mesh;
  const auto flow = [](Point x, double) { return Point{x[0] + x[1], x[1], -2 * x[2]}; };
  std::vector<Index> walls = boundary_faces(mesh);
  std::erase_if(walls, [&](Index face) { return mesh.face_centre(face)[2] == 1; });
  problem.walls = {{.faces = walls, .displacement = flow}};
  // The stress on the open top is 2 viscosity dw/dz - p.
  problem.loads = {{faces_at(mesh, 2, 1), [](Point, double) { return Point{0, 0, -2.0 - 3}; }}};
  const SteadyModel model = stokes_model(problem);
  EXPECT_TRUE(model.system.field("p").null_space.empty());
  FieldValues solution = solve_steady(model, stokes_recipe());
  for (const double p : solution["p"]) EXPECT_NEAR(p, 3, 1e-7);
  for (Index k = 0; k < std::ssize(solution["v"]); ++k) {
    EXPECT_NEAR(solution["v"][k], flow(mesh.position(k / 3), 0)[k % 3], 1e-8);
  }
}

SteadyModel enclosed_square(Index cells, VectorFunction flow) {
  StokesProblem problem{grid_mesh({cells, cells}), 1};
  problem.walls = {{.faces = boundary_faces(problem.mesh), .displacement = std::move(flow)}};
  return stokes_model(problem);
}

TEST(Stokes, EnclosedPoiseuilleFlowConvergesWithNoCheckerboard) {
  const auto error = [](Index cells) {
    const auto profile = [](Point x, double) { return Point{x[1] * (1 - x[1])}; };
    FieldValues solution = solve_steady(enclosed_square(cells, profile), stokes_recipe());
    double squares = 0;
    for (Index cell = 0; cell < cells * cells; ++cell) {
      squares += std::pow(solution["p"][cell] - (1 - 2 * (cell % cells + 0.5) / cells), 2);
    }
    return std::sqrt(squares) / cells;
  };
  EXPECT_LT(error(32), 0.03);
  EXPECT_LT(error(32), 0.55 * error(16));
}

TEST(Stokes, ANetFlowIntoAnEnclosureIsReportedAsInconsistent) {
  const SteadyModel model = enclosed_square(4, [](Point x, double) { return Point{-x[0]}; });
  Vector x(model.system.rows(), 0.0);
  EXPECT_EQ(Solver(model.system, stokes_recipe()).solve(model.right_hand_side, x).reason,
            Reason::inconsistent);
}

/// Two unit blocks side by side along x, the first ten times softer.
TiedProblem blocks_in_a_row(int dimension, double poisson_ratio) {
  const Mesh left = distorted_grid(dimension, 3);
  std::vector<double> mirrored = left.coordinates();
  std::vector<Index> corners;
  for (std::size_t k = 0; k < mirrored.size(); k += dimension) mirrored[k] = 2 - mirrored[k];
  for (Index cell = 0; cell < left.cell_count(); ++cell) {
    for (int c = 0; c < left.corners_per_cell(); ++c) corners.push_back(left.nodes_of(cell)[c ^ 1]);
  }
  return {{left, 1, poisson_ratio},
          {Mesh(dimension, mirrored, corners), 10, poisson_ratio},
          faces_at(left, 0, 1)};
}

TEST(TiedBodies, PassThePatchTestWhenOnlyTheTieHoldsOne) {
  for (const int dimension : {2, 3}) {
    TiedProblem problem = blocks_in_a_row(dimension, 0);
    const Mesh& right = problem.second.mesh;
    problem.first.supports = {{faces_at(problem.first.mesh, 0, 0)}};
    problem.second.loads = {{faces_at(right, 0, 2), [](Point, double) { return Point{5}; }}};
    FieldValues solution = solve_steady(tied_model(problem), tied_recipe());
    for (Index k = 0; k < std::ssize(solution["lambda"]); ++k) {
      EXPECT_NEAR(solution["lambda"][k], k % dimension == 0 ? -5 : 0, 1e-7);
    }
    for (Index node = 0; node < right.node_count(); ++node) {
      EXPECT_NEAR(solution["u2"][node * dimension], 5 + 0.5 * (right.position(node)[0] - 1), 1e-7);
    }
  }
}

TEST(TiedBodies, SupportsMayReachTheInterfaceFromEitherSideOrBoth) {
  TiedProblem problem = blocks_in_a_row(3, 0.3);
  const auto shift = [](Point, double) { return Point{1, 2, 3}; };
  problem.first.supports = {{.faces = faces_at(problem.first.mesh, 1, 0), .displacement = shift}};
  problem.second.supports = {{.faces = faces_at(problem.second.mesh, 2, 0), .displacement = shift}};
  const SteadyModel model = tied_model(problem);
  EXPECT_EQ(model.system.block("lambda", "lambda").base()->entries(), 3);
  FieldValues solution = solve_steady(model, tied_recipe());
  for (Index k = 0; k < model.system.start_of(2); ++k) EXPECT_NEAR(solution.x[k], k % 3 + 1, 1e-7);
  for (const double traction : solution["lambda"]) EXPECT_NEAR(traction, 0, 1e-6);
}

TEST(OtherModels, NameWhatIsWrongWithTheirInput) {
  const ElasticBody body = loaded_column();
  const FluidNetwork pores{1, 0, 1};
  const auto refuses = [](std::string_view words, const auto& work) {
    EXPECT_TRUE(throws<InputError>(words, work));
  };
  refuses("at least one", [&] { return multiple_network_model(body, {}, {}); });
  refuses("mobility of network 1", [&] { return multiple_network_model(body, {pores, {}}, {}); });
  refuses("networks 0 and 1", [&] { return multiple_network_model(body, {pores}, {{0, 1, 1}}); });
  refuses("field \"p0\": drain 0 names face -1", [&] {
    return multiple_network_model(body, {{1, 0, 1, {{.faces = {-1}}}}}, {});
  });
  refuses("has 0 entries",
          [&] { return multiple_network_model(body, {pores}, {}).right_hand_side({}, 0, 1); });
  refuses("thermal conductivity is 0", [&] { return thermo_poroelastic_model(body, pores, {}); });
  refuses("viscosity is 0", [&] { return stokes_model({body.mesh}); });
  refuses("no faces", [&] { return tied_model({body, body, {}}); });
  refuses("no node at", [&] {
    return tied_model({body, {grid_mesh({1, 7}), 1, 0}, faces_at(body.mesh, 0, 1)});
  });
}

}  // namespace
}  // namespace unweave::test

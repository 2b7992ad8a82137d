#include "unweave/physics/poromechanics/model.hpp"

#include <algorithm>
#include <numbers>

#include <gtest/gtest.h>

#include "physics/src/elements/elasticity.hpp"
#include "tests/physics/physics_support.hpp"
#include "tests/support/dense.hpp"
#include "tests/support/errors.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/solver/solver.hpp"
#include "unweave/physics/poromechanics/cases.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/reduction/schur_updates.hpp"

namespace unweave::test {
namespace {

constexpr std::array all_forms = {Form::mixed, Form::hybrid, Form::condensed};

constexpr Material skewed_rock = {.young_modulus = 10,
                                  .poisson_ratio = 0.3,
                                  .permeability = {3, 2, 1, 0.5, -0.3, 0.4},
                                  .viscosity = 2,
                                  .biot_coefficient = 0.8,
                                  .storage = 0.05};

PoroelasticState exact_step(const PoroelasticModel& model, const PoroelasticState& from,
                            double dt) {
  const BlockSystem system = model.system(dt);
  Solver solver(system, {.stages = {{.fields = system.field_names(), .inner = direct()}}});
  Vector x(system.rows(), 0.0);
  EXPECT_TRUE(solver.solve(model.right_hand_side(from, dt), x).converged);
  return model.state_of(x, from.time + dt);
}

/// Distorted cells of different materials, with every kind of condition and of well.
PoroelasticProblem busy_problem(int dimension) {
  PoroelasticProblem problem{.mesh = with_turned_cells(distorted_grid(dimension, 3))};
  const Mesh& mesh = problem.mesh;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    Material material = skewed_rock;
    material.young_modulus *= std::exp(random_normal(1, cell));
    material.viscosity *= std::exp(random_normal(2, cell));
    problem.materials.push_back(material);
  }
  const auto sliding = [](const Point& x, double t) { return Point{t * x[1], -t, t * t}; };
  problem.supports = {{.faces = faces_at(mesh, 0, 0), .displacement = sliding}};
  problem.loads = {{faces_at(mesh, 1, 1), sliding}};
  problem.drains = {{faces_at(mesh, 0, 1), [](const Point& x, double t) { return t + x[1]; }},
                    {.faces = faces_at(mesh, 1, 0)}};
  problem.wells = {{.cells = {4}, .target = 2, .radius = 0.01},
                   {.cells = {6, 7}, .control = Well::Control::rate, .target = -1, .radius = 0.01}};
  return problem;
}

double net_outflow(const Mesh& mesh, const PoroelasticState& state, Index cell) {
  double outflow = 0;
  for (const Index face : mesh.faces_of(cell)) {
    outflow += mesh.face(face).cell == cell ? state.flux[face] : -state.flux[face];
  }
  return outflow;
}

/// The share of a grid's inner cells whose pressure lies above, or below, that of all four of their
/// neighbours along x and upwards. It is 1 for a checkerboard.
double share_of_extrema(const Vector& pressure, Index size) {
  const auto cells = static_cast<Index>(pressure.size());
  const Index up = cells / size;
  int inner = 0;
  int extrema = 0;
  for (Index cell = up; cell < cells - up; ++cell) {
    if (cell % size == 0 || cell % size == size - 1) continue;
    int lower = 0;
    for (const Index step : {-up, -1, 1, up})
      lower += pressure[cell + step] < pressure[cell] ? 1 : 0;
    ++inner;
    extrema += lower % 4 == 0 ? 1 : 0;
  }
  return 1.0 * extrema / inner;
}

TEST(PatchTest, UniformStressAndPressureAreExactOnDistortedCells) {
  // Rollers on the near sides, and on the far sides the total stress of this strain and pressure.
  const Point strain = {0.3, -0.2, 0.1};
  constexpr double pressure = 0.7;
  for (const int dimension : {2, 3}) {
    PoroelasticProblem problem{.mesh = with_turned_cells(distorted_grid(dimension, 3)),
                               .materials = {skewed_rock}};
    const Mesh mesh = problem.mesh;
    const double trace = strain[0] + strain[1] + (dimension == 3 ? strain[2] : 0);
    for (int i = 0; i < dimension; ++i) {
      Point traction{};
      traction[i] = skewed_rock.lame_modulus() * trace +
                    2 * skewed_rock.shear_modulus() * strain[i] - 0.8 * pressure;
      problem.supports.push_back({faces_at(mesh, i, 0), {i == 0, i == 1, i == 2}});
      problem.loads.push_back(
          {faces_at(mesh, i, 1), [=](const Point&, double) { return traction; }});
    }
    problem.drains = {{boundary_faces(mesh), [=](const Point&, double) { return pressure; }}};
    for (const Form form : all_forms) {
      const PoroelasticModel model(problem, {.form = form});
      const PoroelasticState state = exact_step(model, model.initial_state(), 1e12);
      for (Index k = 0; k < std::ssize(state.displacement); ++k) {
        EXPECT_NEAR(state.displacement[k], strain[k % dimension] * mesh.coordinates()[k], 1e-11);
      }
      for (const double p : state.pressure) EXPECT_NEAR(p, pressure, 1e-11);
    }
  }
}

TEST(PatchTest, UniformFlowIsExactOnAnyQuadrilateralsAndOnParallelepipeds) {
  const Mesh sheared = grid_mesh({3, 2, 2}, [](const Point& x) {
    return Point{x[0] * x[0] + 0.3 * x[1], x[1] - 0.2 * x[2], x[2] + 0.4 * x[0] * x[0]};
  });
  const auto pressure = [](const Point& x, double) { return 1 + x[0] - 2 * x[1] + 3 * x[2]; };
  for (const Mesh& mesh : {with_turned_cells(distorted_grid(2, 4)), with_turned_cells(sheared)}) {
    const Point velocity = mesh.dimension() == 2 ? Point{-1, 1.75, 0} : Point{-0.55, 1.15, -0.95};
    for (const Form form : all_forms) {
      const PoroelasticModel model({.mesh = mesh,
                                    .materials = {skewed_rock},
                                    .supports = {{.faces = boundary_faces(mesh)}},
                                    .drains = {{boundary_faces(mesh), pressure}}},
                                   {.form = form});
      const PoroelasticState state = exact_step(model, model.initial_state(), 1e12);
      const std::vector<Point> velocities = model.velocities(state);
      for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        EXPECT_NEAR(state.pressure[cell], pressure(mesh.cell_centre(cell), 0), 1e-11);
        EXPECT_LT(distance(velocities[cell], velocity), 1e-10);
      }
    }
  }
}

TEST(Forms, AgreeOnDistortedCells) {
  for (const int dimension : {2, 3}) {
    for (const bool stabilised : {false, true}) {
      std::vector<PoroelasticState> states;
      for (const Form form : all_forms) {
        const PoroelasticModel model(busy_problem(dimension), {form, stabilised, 0.7});
        states.push_back(exact_step(model, exact_step(model, model.initial_state(), 0.1), 0.3));
        EXPECT_LT(distance(states.back().displacement, states[0].displacement), 1e-11);
        EXPECT_LT(distance(states.back().pressure, states[0].pressure), 1e-11);
        EXPECT_LT(distance(states.back().flux, states[0].flux), 1e-11);
      }
    }
  }
}

TEST(Forms, TheEnginesExactEliminationOfTheFluxesIsTheCondensedForm) {
  for (const int dimension : {2, 3}) {
    const auto system_of = [&](Form form) {
      return PoroelasticModel(busy_problem(dimension), {form, true, 0.7}).system(0.3);
    };
    const Preconditioner reduction(
        system_of(Form::hybrid), {.stages = {{.fields = {"q"}, .inner = direct(), .schur = exact()},
                                             {.fields = {"u", "p", "pi"}, .inner = direct()}}});
    const Dense eliminated = dense(*reduction.pivot("u+p+pi").action());
    EXPECT_LT(distance(eliminated, dense(system_of(Form::condensed).to_csr())), 1e-14);
  }
}

TEST(Forms, ConserveMassInEveryCell) {
  for (const Form form : all_forms) {
    PoroelasticProblem problem = busy_problem(3);
    problem.wells = {{.cells = {5}, .control = Well::Control::rate, .target = 3, .radius = 0.01}};
    const PoroelasticModel model(problem, {.form = form, .theta = 0.6});
    const Mesh& mesh = model.mesh();
    const PoroelasticState before = exact_step(model, model.initial_state(), 0.1);
    const PoroelasticState after = exact_step(model, before, 0.2);
    const Vector swollen_before = dilations(mesh, before.displacement);
    const Vector swollen_after = dilations(mesh, after.displacement);
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
      const double stored =
          0.8 * (swollen_after[cell] - swollen_before[cell]) +
          0.05 * mesh.volume(cell) * (after.pressure[cell] - before.pressure[cell]);
      const double outflow =
          0.6 * net_outflow(mesh, after, cell) + 0.4 * net_outflow(mesh, before, cell);
      EXPECT_NEAR(stored + 0.2 * outflow, cell == 5 ? 0.2 * 3 : 0, 1e-12);
    }
  }
}

TEST(Forms, ShareTheirMatricesBetweenSteps) {
  for (const Form form : all_forms) {
    const Case mandel = make_case({.name = "mandel", .size = 3, .discretisation = {.form = form}});
    const BlockSystem first = mandel.model.system(1);
    const BlockSystem second = mandel.model.system(2);
    for (int i = 0; i < first.field_count(); ++i) {
      for (int j = 0; j < first.field_count(); ++j) {
        EXPECT_EQ(first.block(i, j).base(), second.block(i, j).base());
        EXPECT_EQ(first.block(i, j).is(second.block(i, j)),
                  first.block(i, j).varies() == Varies::never);
      }
    }
  }
}

TEST(Forms, CarryThePhysicalFixedStress) {
  const PoroelasticModel model({.mesh = grid_mesh({2, 2, 2}), .materials = {skewed_rock}});
  const auto attached = [&](std::string_view name) {
    return model.system(1).attached(name, 2, 2).matrix()->diagonal()[3];
  };
  EXPECT_NEAR(attached("fixed-stress-bulk"), 0.64 / 8 / (10 / (3 * 0.4)), 1e-15);
  EXPECT_NEAR(attached("fixed-stress-uniaxial"), 0.64 / 8 / (10 * 0.7 / (1.3 * 0.4)), 1e-15);
}

TEST(Stabilisation, ClustersTheSchurComplementOfAClampedMacroElement) {
  Material material = skewed_rock;
  material.storage = 0;
  for (const int dimension : {2, 3}) {
    const Mesh mesh = grid_mesh(std::vector<Index>(dimension, 2));
    const BlockSystem system =
        PoroelasticModel({mesh, {material}, {{.faces = boundary_faces(mesh)}}},
                         {.stabilised = true})
            .system(1);
    const auto block = [&](const char* row, const char* column) {
      return dense(*system.block(row, column).action());
    };
    std::vector<double> values;
    for (const auto value : eigenvalues(
             block("p", "p") - block("p", "u") * inverse(block("u", "u")) * block("u", "p"))) {
      values.push_back(value.real());
    }
    std::sort(values.begin(), values.end());
    EXPECT_NEAR(values.front() / values.back(), 0, 1e-12);
    EXPECT_NEAR(values.back() / values[1], dimension == 2 ? 1 : 1.5, 1e-12);
  }
}

TEST(Stabilisation, RemovesTheCheckerboardOfTheUndrainedCantilever) {
  for (const auto& [dimension, size] : {std::pair{2, 16}, {2, 15}, {3, 6}, {3, 7}}) {
    for (const bool stabilised : {false, true}) {
      const PoroelasticModel model = make_case({.name = "cantilever",
                                                .size = size,
                                                .dimension = dimension,
                                                .discretisation = {.stabilised = stabilised}})
                                         .model;
      const PoroelasticState state = exact_step(model, model.initial_state(), 1e-8);
      const double checkerboard = share_of_extrema(state.pressure, size);
      // A smooth field may have a few extrema too.
      EXPECT_TRUE(stabilised ? checkerboard < 0.05 : checkerboard > 0.3)
          << checkerboard << " at size " << size;
    }
  }
}

TEST(Wells, FollowPeacemansFormula) {
  const Mesh box = grid_mesh({1, 1, 1}, [](const Point& x) {
    return Point{20 * x[0], 10 * x[1], 2 * x[2]};
  });
  const Material rock = {.young_modulus = 1, .permeability = {9, 4, 1}, .viscosity = 3};
  const PoroelasticModel model(
      {.mesh = box, .materials = {rock}, .wells = {{.cells = {0}, .target = 5, .radius = 0.1}}});
  const double r0 =
      0.28 * std::sqrt(400 * 2.0 / 3 + 100 * 3.0 / 2) / (std::sqrt(2.0 / 3) + std::sqrt(3.0 / 2));
  const double index = 2 * std::numbers::pi * 6 * 2 / (3 * std::log(r0 / 0.1));
  EXPECT_NEAR(model.system(7).block("p", "p").matrix()->diagonal()[0], 7 * index, 1e-12);
  EXPECT_NEAR(model.right_hand_side(7).back(), 7 * index * 5, 1e-11);
}

TEST(PoroelasticModel, NamesTheCellAndTheValueOfAnUnphysicalMaterial) {
  const auto refuses = [](std::string_view words, const std::function<void(Material&)>& spoil) {
    PoroelasticProblem problem = busy_problem(3);
    spoil(problem.materials[11]);
    return throws<InputError>("cell 11: " + std::string(words),
                              [&] { return PoroelasticModel(problem); });
  };
  EXPECT_TRUE(refuses("Young's modulus is -1;", [](Material& m) { m.young_modulus = -1; }));
  EXPECT_TRUE(refuses("Poisson's ratio is 0.5;", [](Material& m) { m.poisson_ratio = 0.5; }));
  EXPECT_TRUE(refuses("the permeability zz is 0;", [](Material& m) { m.permeability.zz = 0; }));
  EXPECT_TRUE(refuses("the permeability has xy = 3", [](Material& m) { m.permeability.xy = 3; }));
  EXPECT_TRUE(refuses("the viscosity is nan;", [](Material& m) { m.viscosity = std::nan(""); }));
  EXPECT_TRUE(refuses("Biot's coefficient is 2;", [](Material& m) { m.biot_coefficient = 2; }));
  EXPECT_TRUE(refuses("the storage is -1;", [](Material& m) { m.storage = -1; }));
}

TEST(PoroelasticModel, RefusesConditionsThatDoNotFit) {
  using Problem = PoroelasticProblem;
  const auto refuses = [](std::string_view words, const std::function<void(Problem&)>& spoil) {
    Problem problem = busy_problem(2);
    spoil(problem);
    return throws<InputError>(words, [&] { return PoroelasticModel(problem).right_hand_side(1); });
  };
  const auto undefined = [](const Point&, double) { return std::nan(""); };
  EXPECT_TRUE(refuses("there are 8 materials", [](Problem& p) { p.materials.pop_back(); }));
  EXPECT_TRUE(refuses("drain 1 names face 99", [](Problem& p) { p.drains[1].faces = {99}; }));
  EXPECT_TRUE(
      refuses("on the boundary", [](Problem& p) { p.loads[0].faces = {p.mesh.faces_of(4)[0]}; }));
  EXPECT_TRUE(refuses("the pressure at", [&](Problem& p) { p.drains[0].pressure = undefined; }));
  EXPECT_TRUE(refuses("well 1: it names cell 9", [](Problem& p) { p.wells[1].cells = {9}; }));
  EXPECT_TRUE(refuses("equivalent radius of cell 4", [](Problem& p) { p.wells[0].radius = 1; }));
}

TEST(PoroelasticModel, RefusesABadStepThetaOrVector) {
  const PoroelasticModel model(busy_problem(2));
  EXPECT_TRUE(throws<InputError>("the time step is 0;", [&] { return model.system(0); }));
  EXPECT_TRUE(throws<InputError>("the time step is -2;", [&] { model.right_hand_side(-2); }));
  EXPECT_TRUE(throws<InputError>("displacement has 0", [&] { model.right_hand_side({}, 1); }));
  EXPECT_TRUE(throws<InputError>("the solution has 0", [&] { model.state_of({}, 1); }));
  EXPECT_TRUE(throws<InputError>("theta is 0.2;",
                                 [] { return PoroelasticModel(busy_problem(2), {.theta = 0.2}); }));
  EXPECT_TRUE(throws<InputError>("mixed, hybrid, condensed", [] { form_named("primal"); }));
}

}  // namespace
}  // namespace unweave::test

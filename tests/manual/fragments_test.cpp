// The fragments of C++ that the manual shows, each with what it leaves out.

#include <filesystem>
#include <vector>

#include <gtest/gtest.h>
#include <unweave/unweave.hpp>

namespace unweave {
namespace {

PoroelasticModel small_slab() { return make_case({.name = "mandel", .size = 10}).model; }

TEST(Manual, ARecipeInCppEqualsItsToml) {
  const Recipe recipe{.shape = Shape::upper,
                      .stages = {{.fields = {"u"}, .inner = amg(), .schur = local_solves()},
                                 {.fields = {"q"}, .inner = ic(), .schur = lumped()},
                                 {.fields = {"p"}, .inner = amg({.cycles = 2})}}};
  const Recipe from_text = recipe_from_toml(R"(
format = 1
shape = "upper"

[[stage]]
fields = "u"
inner = "amg"
schur = "local-solves"

[[stage]]
fields = "q"
inner = "ic"
schur = "lumped"

[[stage]]
fields = "p"
inner = { type = "amg", cycles = 2 }
)");
  EXPECT_EQ(to_toml(recipe), to_toml(from_text));
}

TEST(Manual, ArraysBecomeASystem) {
  const Index n = 3;
  const std::vector<int> offsets = {0, 2, 4, 6};
  const std::vector<int> columns = {0, 2, 1, 2, 0, 1};
  const std::vector<double> values = {2, 1, 2, 1, 1, 1};
  const std::vector<int> field_of_row = {0, 0, 1};
  const std::vector<double> b = {5, 7, 3};

  const Csr a = csr_from_arrays(
      {.rows = n, .cols = n, .offsets = offsets, .columns = columns, .values = values});
  const BlockSystem system =
      BlockSystem::from_labels(a, {.names = {"u", "p"}, .of_row = field_of_row});
  Solver solver = make_solver(system, {}, {.tolerance = 1e-10});
  const auto [x, report] = solver.solve(b);

  EXPECT_TRUE(report.converged);
  for (Index row = 0; row < n; ++row) EXPECT_NEAR(x[row], row + 1, 1e-8);
}

TEST(Manual, OneSolverServesASequence) {
  const PoroelasticModel model = small_slab();
  const auto system_at = [&](int step) { return model.system(1 + step); };
  const auto rhs_at = [&](int step) { return model.right_hand_side(1 + step); };
  const int steps = 3;
  Vector x(system_at(0).rows(), 0.0);
  std::vector<Report> reports;

  Solver solver = make_solver(system_at(0));
  for (int step = 0; step < steps; ++step) {
    if (step > 0) solver.update(system_at(step));
    reports.push_back(solver.solve(rhs_at(step), x));
  }

  for (const Report& report : reports) EXPECT_TRUE(report.converged);
  EXPECT_LT(reports.back().history.front(), reports.front().history.front());
}

TEST(Manual, AnInnerSolverWorksOnItsOwn) {
  const MatrixPtr matrix = make_matrix(diagonal_csr(Vector{2, 4}));
  const Vector b = {2, 8};
  Vector x(2);

  Notes notes;
  const OperatorPtr inverse = ic()->build(make_pivot(matrix), nullptr, notes);
  inverse->apply(b, x);

  EXPECT_NEAR(x[0], 1, 1e-6);
  EXPECT_NEAR(x[1], 2, 1e-6);
}

TEST(Manual, ALoadedLayerSettles) {
  const Material silt{
      .young_modulus = 2e7, .poisson_ratio = 0.3, .permeability = {1e-14, 1e-14, 1e-15}};
  const auto stretch = [](const Point& x) { return Point{50 * x[0], 50 * x[1], 10 * x[2]}; };
  PoroelasticProblem problem{.mesh = grid_mesh({4, 4, 4}, stretch), .materials = {silt}};
  const std::vector<Index> top = grid_faces(problem.mesh, 2, End::high);
  problem.supports = {{.faces = grid_faces(problem.mesh, 2, End::low)}};
  problem.loads = {{top, [](const Point&, double) { return Point{0, 0, -1e5}; }}};
  problem.drains = {{.faces = top}};
  const PoroelasticModel model(std::move(problem), {.form = Form::condensed, .stabilised = true});
  const std::string folder = testing::TempDir() + "unweave-loaded-layer";

  VtkSeries series(folder);
  const auto choose = [](const BlockSystem& system) { return named_recipe("auto", system); };
  const auto save = [&](const TimeStep& step) {
    series.add(model, step.state);
    return true;
  };
  const Schedule schedule{.first_step = 60, .end_time = 1e7, .growth = 4};
  const TimeStep last = simulate(model, {.schedule = schedule, .choose = choose, .on_step = save});

  EXPECT_TRUE(last.report.converged);
  EXPECT_LT(last.state.displacement.back(), 0);
  EXPECT_TRUE(std::filesystem::exists(folder + "/solution.pvd"));
  std::filesystem::remove_all(folder);
}

}  // namespace
}  // namespace unweave

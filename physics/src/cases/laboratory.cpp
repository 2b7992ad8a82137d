// The small, uniform samples: Terzaghi's column, Mandel's slab and the cantilever.
#include <algorithm>
#include <memory>
#include <utility>

#include "physics/src/cases/builders.hpp"
#include "unweave/physics/poromechanics/closed_forms.hpp"

namespace unweave {
namespace {

/// A metre of it consolidates in 900 s.
constexpr Material sample_soil = {
    .young_modulus = 1e6, .poisson_ratio = 0.2, .permeability = SymmetricTensor::isotropic(1e-12)};
constexpr double sample_stress = 1e4;
constexpr std::array<double, 3> sample_steps = {0.09, 9, 900};
constexpr Schedule sample_schedule = {.first_step = 0.09, .end_time = 900};

Index tenth_of(Index size) { return std::max(size / 10, 1); }

}  // namespace

Case terzaghi_case(const CaseOptions& options, GridWindow& window) {
  const Index size = options.size.value_or(40);
  const int up = options.dimension - 1;
  PoroelasticProblem problem{
      .mesh = window.open(options.dimension, {tenth_of(size), tenth_of(size), size},
                          [](const Point& x) {
                            return Point{x[0] / 10, x[1] / 10, x[2]};
                          }),
      .materials = {sample_soil}};
  const Mesh& mesh = problem.mesh;
  problem.supports = rollers_around(mesh);
  problem.supports.push_back(roller(mesh, up, End::low));
  problem.loads = {downward_load(mesh, top_faces(mesh), sample_stress)};
  problem.drains = {{.faces = top_faces(mesh)}};
  const TerzaghiSolution solution(sample_soil, 1, sample_stress);
  const auto pressure = [=](const Point& x, double time) { return solution.pressure(x[up], time); };
  return {.model = PoroelasticModel(std::move(problem), options.discretisation),
          .steps = sample_steps,
          .schedule = sample_schedule,
          .exact = ExactPressure{pressure, solution.initial_pressure()}};
}

Case mandel_case(const CaseOptions& options, GridWindow& window) {
  const Index size = options.size.value_or(40);
  const int up = options.dimension - 1;
  const auto solution = std::make_shared<const MandelSolution>(sample_soil, 1, sample_stress);
  PoroelasticProblem problem{.mesh = window.open(options.dimension, {size, tenth_of(size), size},
                                                 [](const Point& x) {
                                                   return Point{x[0], x[1] / 10, x[2]};
                                                 }),
                             .materials = {sample_soil}};
  const Mesh& mesh = problem.mesh;
  // A plate with an unknown of its own would add a dense row. The closed form says how it moves.
  Support plate = roller(mesh, up, End::high);
  plate.displacement = [=](const Point& x, double time) {
    Point displacement{};
    displacement[up] = solution->vertical_strain(time) * x[up];
    return displacement;
  };
  problem.supports = {roller(mesh, 0, End::low), roller(mesh, up, End::low), plate};
  if (options.dimension == 3) {
    for (const End end : {End::low, End::high}) problem.supports.push_back(roller(mesh, 1, end));
  }
  problem.drains = {{.faces = grid_faces(mesh, 0, End::high)}};
  const auto pressure = [=](const Point& x, double time) { return solution->pressure(x[0], time); };
  return {.model = PoroelasticModel(std::move(problem), options.discretisation),
          .steps = sample_steps,
          .schedule = sample_schedule,
          .exact = ExactPressure{pressure, solution->initial_pressure()}};
}

Case cantilever_case(const CaseOptions& options, GridWindow& window) {
  const Index size = options.size.value_or(32);
  PoroelasticProblem problem{
      .mesh = window.open(options.dimension, {size, size, size}, [](const Point& x) { return x; }),
      .materials = {{.young_modulus = 1e5,
                     .poisson_ratio = 0.4,
                     .permeability = SymmetricTensor::isotropic(1e-7)}}};
  const Mesh& mesh = problem.mesh;
  problem.supports = {{.faces = grid_faces(mesh, 0, End::low)}};
  problem.loads = {downward_load(mesh, top_faces(mesh), 1)};
  return {.model = PoroelasticModel(std::move(problem), options.discretisation),
          .steps = {1e-5, 1e-3, 0.1},
          .schedule = {.first_step = 1e-5, .end_time = 0.1, .growth = 1.5}};
}

}  // namespace unweave

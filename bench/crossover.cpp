// Where a factorisation and an iteration cost the same, and how near the automatic choice comes to
// the better of the two. Multigrid suits one of the systems, and barely the other.

#include <algorithm>
#include <cstdio>
#include <limits>

#include <fmt/format.h>

#include "bench/support/command_line.hpp"
#include "bench/support/model_problems.hpp"
#include "unweave/framework/detail/core/stopwatch.hpp"
#include "unweave/unweave.hpp"

namespace unweave {
namespace {

BlockSystem cavity(int dimension, Index cells) {
  StokesProblem problem{grid_mesh(std::vector<Index>(dimension, cells)), 1e-3};
  for (int side = 0; side < 2 * dimension; ++side) {
    problem.walls.push_back(
        {.faces = grid_faces(problem.mesh, side / 2, side % 2 == 0 ? End::low : End::high)});
  }
  return model::bare(stokes_model(std::move(problem)).system);
}

BlockSystem rubber(int dimension, Index cells) {
  constexpr double poisson_ratio = 0.4995;
  ElasticBody body{grid_mesh(std::vector<Index>(dimension, cells)), 1e6, poisson_ratio};
  body.supports = {{.faces = grid_faces(body.mesh, 0, End::low)}};
  const BlockSystem wet = multiple_network_model(body, {{1, 1, 1}}, {}).system(1);
  const Csr stiffness = wet.block("u", "u").matrix()->local();
  return BlockSystem::from_labels(stiffness, {{"u"}, std::vector<int>(stiffness.rows, 0)});
}

/// The least of three runs, or one if it is long.
double seconds_for(const BlockSystem& system, const RecipeRequest& request, bool allow_direct) {
  const Vector b = system.multiply(random_solution(system));
  double least = std::numeric_limits<double>::infinity();
  for (int run = 0; run < 3 && (run == 0 || least < 1); ++run) {
    // A system keeps what a set-up has learnt of it.
    const BlockSystem fresh = BlockSystem::from_labels(system.to_csr(), system.labels());
    const Stopwatch watch;
    Solver solver = make_solver(fresh, request, {.threads = 1, .allow_direct = allow_direct});
    if (!solver.solve(b).report.converged) throw InputError("a solve did not converge");
    least = std::min(least, watch.seconds());
  }
  return least;
}

void print_row(const char* name, int dimension, const BlockSystem& system) {
  const Recipe whole{
      .stages = {{.fields = system.field_names(), .inner = direct({.allow_singular = true})}}};
  const double factorising = seconds_for(system, {whole}, true);
  const double iterating = seconds_for(system, {}, false);
  const double choosing = seconds_for(system, {}, true);
  fmt::print("| {}, {}D | {} | {:.3f} | {:.3f} | {:.3f} | {:.2f} |\n", name, dimension,
             system.rows(), factorising, iterating, choosing,
             choosing / std::min(factorising, iterating));
  std::fflush(stdout);
}

}  // namespace
}  // namespace unweave

int main(int count, char** arguments) try {
  fmt::print(
      "| System | Rows | Direct, s | Iterative, s | `auto`, s | `auto` over the better |\n"
      "|---|---|---|---|---|---|\n");
  using namespace unweave;
  const BenchmarkCommand command(count, arguments);
  for (const auto& [name, model] : {std::pair{"Stokes flow", &cavity}, {"Rubber", &rubber}}) {
    for (const int cells : {32, 128, 400}) print_row(name, 2, model(2, command.cells(cells)));
    for (const int cells : {6, 12, 18, 30}) print_row(name, 3, model(3, command.cells(cells)));
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}

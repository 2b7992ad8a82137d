// Comparisons of the poromechanics recipes, as Markdown tables.
//
//   ./run bench recipes [cases]   every family on every case at its three steps, on reduced grids
//   ./run bench recipes full      the same on the benchmark grids, which takes a quarter of an hour

#include <cstdio>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "bench/support/command_line.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/physics/poromechanics/cases.hpp"
#include "unweave/physics/recipes/named.hpp"

namespace unweave {
namespace {

constexpr int iteration_limit = 250;

/// Mandel's problem gets a random solution, and the others their load.
Report run_recipe(const Case& problem, bool random, double step, const char* name) {
  const BlockSystem system = problem.model.system(step);
  const Choice choice = named_recipe(name, system);
  const Vector b =
      random ? system.multiply(random_solution(system)) : problem.model.right_hand_side(step);
  Vector x(b.size(), 0.0);
  return ChoiceSolver(system, choice, {.max_iterations = iteration_limit, .error_tolerance = 0})
      .solve(b, x);
}

std::string outcome_of(const Report& report) {
  return report.converged ? std::to_string(report.iterations)
                          : fmt::format("fails at {:.0e}", report.residual);
}

void print_row(const std::string& row) {
  std::printf("%s |\n", row.c_str());
  std::fflush(stdout);
}

void compare_on(CaseOptions options) {
  const Case mixed = make_case(options);
  options.discretisation.form = Form::condensed;
  const Case condensed = make_case(options);
  for (const double step : mixed.steps) {
    std::string row =
        fmt::format("| {} | {} | {:g}", options.name, mixed.model.system(step).rows(), step);
    for (const std::string name : {"tuned", "explicit-hybrid", "implicit", "erpf", "triangular"}) {
      try {
        const Report report = run_recipe(name == "triangular" ? condensed : mixed,
                                         options.name == "mandel", step, name.c_str());
        row += fmt::format(" | {} ({:.2f} s)", outcome_of(report),
                           report.setup.seconds + report.solve_seconds);
      } catch (const Error& error) {
        row += fmt::format(" | refused: {}", error.what());
      }
    }
    print_row(row);
  }
}

void compare_cases(const BenchmarkCommand& command, bool full) {
  print_row("| Case | Unknowns | Step, s | tuned | explicit-hybrid | implicit | erpf | triangular");
  std::puts("|---|---|---|---|---|---|---|---|");
  const auto size = [&](int reduced, int whole) { return command.cells(full ? whole : reduced); };
  compare_on({.name = "terzaghi"});
  compare_on({.name = "mandel", .size = size(40, 80)});
  compare_on({.name = "cantilever", .size = size(16, 32)});
  compare_on({.name = "embankment", .size = size(24, 48)});
  compare_on({.name = "basin", .size = size(28, 64)});
  compare_on({.name = "reservoir", .size = command.cells(60), .layers = size(1, 16)});
}

}  // namespace
}  // namespace unweave

int main(int argc, char** argv) try {
  const unweave::BenchmarkCommand command(argc, argv);
  const std::string study = command.words.empty() ? "cases" : command.words[0];
  if (command.words.size() > 1 || (study != "cases" && study != "full")) {
    std::fputs("usage: bench_recipes [cases|full] [--quick]\n", stderr);
    return 2;
  }
  unweave::compare_cases(command, study == "full");
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}

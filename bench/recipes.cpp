// Comparisons of the poromechanics recipes, as Markdown tables.
//
//   ./run bench recipes [cases]   every family on every case at its three steps, on reduced grids
//   ./run bench recipes full      the same on the benchmark grids, which takes a quarter of an hour
//   ./run bench recipes erpf      BiCGStab counts of erpf and erpf2 on Mandel's problem

#include <cstdio>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/physics/poromechanics/cases.hpp"
#include "unweave/physics/recipes/named.hpp"

namespace unweave {
namespace {

constexpr int iteration_limit = 250;

/// Mandel's problem gets a random solution, and the others their load.
Report run_recipe(const Case& problem, bool random, double step, const char* name,
                  KrylovMethod method,
                  const SolverOptions& options = {.max_iterations = iteration_limit,
                                                  .error_tolerance = 0}) {
  const BlockSystem system = problem.model.system(step);
  Choice choice = named_recipe(name, system);
  if (method != KrylovMethod::automatic) choice.recipe.krylov.method = method;
  const Vector b =
      random ? system.multiply(random_solution(system)) : problem.model.right_hand_side(step);
  Vector x(b.size(), 0.0);
  return ChoiceSolver(system, choice, options).solve(b, x);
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
        const Report report =
            run_recipe(name == "triangular" ? condensed : mixed, options.name == "mandel", step,
                       name.c_str(), KrylovMethod::automatic);
        row += fmt::format(" | {} ({:.2f} s)", outcome_of(report),
                           report.setup.seconds + report.solve_seconds);
      } catch (const Error& error) {
        row += fmt::format(" | refused: {}", error.what());
      }
    }
    print_row(row);
  }
}

void compare_cases(bool full) {
  print_row("| Case | Unknowns | Step, s | tuned | explicit-hybrid | implicit | erpf | triangular");
  std::puts("|---|---|---|---|---|---|---|---|");
  const auto reduced = [&](int size) { return full ? std::nullopt : std::optional(size); };
  compare_on({.name = "terzaghi"});
  compare_on({.name = "mandel", .size = full ? 80 : 40});
  compare_on({.name = "cantilever", .size = full ? 32 : 16});
  compare_on({.name = "embankment", .size = reduced(24)});
  compare_on({.name = "basin", .size = reduced(28)});
  compare_on({.name = "reservoir", .layers = full ? 16 : 1});
}

void compare_erpf() {
  constexpr double consolidation_time = 900;
  const std::vector<double> steps = {1e-8, 1e-7, 1e-6, 1e-4, 1e-2, 1, 1e2, 1e3, 1e4};
  const SolverOptions ours{.max_iterations = 1000, .error_tolerance = 0};
  const SolverOptions published{.tolerance = 1e-6, .test = StoppingTest::plain};
  std::string header = "| a/h | Recipe | Test";
  for (const double step : steps) header += fmt::format(" | {:g}", step);
  print_row(header);
  std::puts("|---|---|---|---|---|---|---|---|---|---|---|---|");
  for (const int size : {10, 20, 40, 80}) {
    const Case mandel = make_case({.name = "mandel", .size = size});
    for (const auto& [name, options] :
         {std::pair("erpf", ours), {"erpf", published}, {"erpf2", published}}) {
      std::string row = fmt::format("| {} | {} | {}", size, name,
                                    options.test == StoppingTest::plain ? "plain" : "ours");
      for (const double step : steps) {
        row += " | " + outcome_of(run_recipe(mandel, true, step * consolidation_time, name,
                                             KrylovMethod::bicgstab, options));
      }
      print_row(row);
    }
  }
}

}  // namespace
}  // namespace unweave

int main(int argc, char** argv) try {
  const std::string study = argc > 1 ? argv[1] : "cases";
  if (argc > 2 || (study != "cases" && study != "full" && study != "erpf")) {
    std::fputs("usage: bench_recipes [cases|full|erpf]\n", stderr);
    return 2;
  }
  study == "erpf" ? unweave::compare_erpf() : unweave::compare_cases(study == "full");
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}

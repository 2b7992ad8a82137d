// What recycling gains over a simulation of 50 steps, as a Markdown table.
//
//   ./run bench sequence [CASE [SIZE [FORM]]] [--parts]
//
// Solving afresh chooses the recipe, sets it up and starts from zero at every step. The steps are
// either the case's usual one throughout, or grow from its short one to its long one. Times are of
// the whole loop, the assembly of each step included. `--parts` also tries each measure alone.

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "bench/support/command_line.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/stopwatch.hpp"
#include "unweave/physics/poromechanics/cases.hpp"
#include "unweave/physics/poromechanics/simulation.hpp"
#include "unweave/physics/recipes/named.hpp"

namespace unweave {
namespace {

constexpr int step_count = 50;

struct Totals {
  int iterations = 0;
  int lagged = 0;
  double seconds = 0;
  PoroelasticState state;

  void add(const Report& report) {
    if (!report.converged) throw Error(fmt::format("a step ended with {}", name_of(report.reason)));
    iterations += report.iterations;
    lagged += report.lagged ? 1 : 0;
  }
};

Choice automatic(const BlockSystem& system) { return named_recipe("auto", system); }

Totals afresh(const PoroelasticModel& model, const Schedule& schedule) {
  const Stopwatch watch;
  Totals totals{.state = model.initial_state()};
  for (const double dt : step_lengths(schedule)) {
    const BlockSystem system = model.system(dt);
    Vector x(system.rows(), 0.0);
    ChoiceSolver solver(system, automatic(system));
    totals.add(solver.solve(model.right_hand_side(totals.state, dt), x));
    totals.state = model.state_of(x, totals.state.time + dt);
  }
  totals.seconds = watch.seconds();
  return totals;
}

Totals recycling(const PoroelasticModel& model, const Schedule& schedule,
                 const SolverOptions& options) {
  const Stopwatch watch;
  Totals totals;
  const auto count = [&](const TimeStep& step) {
    totals.add(step.report);
    return true;
  };
  totals.state = simulate(model, {schedule, automatic, options, count}).state;
  totals.seconds = watch.seconds();
  return totals;
}

/// The largest difference, over the largest entry.
double difference(const Vector& x, const Vector& reference) {
  double most = 0;
  double size = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    most = std::max(most, std::abs(x[i] - reference[i]));
    size = std::max(size, std::abs(reference[i]));
  }
  return most / size;
}

void compare(const Case& problem, const std::string& label, const Schedule& schedule, bool parts) {
  const Totals base = afresh(problem.model, schedule);
  const auto print = [&](const char* method, const Totals& totals) {
    fmt::print("| {} | {} | {} | {} | {:.2f} | {:.1f} | {:.0e} |\n", label, method,
               totals.iterations, totals.lagged, totals.seconds, base.seconds / totals.seconds,
               difference(totals.state.displacement, base.state.displacement));
    std::fflush(stdout);
  };
  print("afresh", base);
  const SolverOptions both = SimulationOptions{}.solver;
  if (parts) {
    print("updates alone",
          recycling(problem.model, schedule, {.recycled_solutions = 0, .allowed_drift = 0}));
    print("with lagging",
          recycling(problem.model, schedule,
                    {.recycled_solutions = 0, .allowed_drift = both.allowed_drift}));
    print("with projection",
          recycling(problem.model, schedule,
                    {.recycled_solutions = both.recycled_solutions, .allowed_drift = 0}));
  }
  print("recycling", recycling(problem.model, schedule, both));
}

void compare_schedules(const CaseOptions& options, bool parts) {
  const Case problem = make_case(options);
  const auto [shortest, usual, longest] = problem.steps;
  const std::string name = fmt::format("{} | {}", options.name, problem.model.system(usual).rows());
  compare(problem, name + " | constant", {usual, step_count * usual, 1}, parts);
  const double growth = std::pow(longest / shortest, 1.0 / (step_count - 1));
  const double end = (growth * longest - shortest) / (growth - 1);
  compare(problem, name + " | growing", {shortest, end, growth}, parts);
}

}  // namespace
}  // namespace unweave

int main(int argc, char** argv) try {
  using namespace unweave;
  BenchmarkCommand command(argc, argv);
  std::vector<std::string>& words = command.words;
  const bool parts = std::erase(words, "--parts") > 0;
  if (words.size() > 3) throw InputError("usage: bench_sequence [CASE [SIZE [FORM]]] [--parts]");
  std::vector<CaseOptions> cases = {{.name = "mandel", .size = command.cells(40)},
                                    {.name = "embankment", .size = command.cells(20)}};
  if (!words.empty()) cases = {{.name = words[0]}};
  if (words.size() > 1) cases.front().size = std::stoi(words[1]);
  if (words.size() > 2) cases.front().discretisation.form = form_named(words[2]);
  std::puts(
      "| Case | Unknowns | Steps | Method | Iterations | Lagged steps | Seconds | Speed-up | "
      "Difference |");
  std::puts("|---|---|---|---|---|---|---|---|---|");
  for (const CaseOptions& options : cases) compare_schedules(options, parts);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}

// The studies of explicit decoupling, one command each. `usage` below says how to run them.

#include <algorithm>
#include <cstdio>
#include <map>
#include <optional>
#include <sstream>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "bench/support/command_line.hpp"
#include "unweave/adapters/files/spe10.hpp"
#include "unweave/adapters/recipes/edit.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/framework/solver/solver.hpp"
#include "unweave/physics/poromechanics/cases.hpp"
#include "unweave/physics/recipes/named.hpp"

namespace unweave {
namespace {

constexpr const char* usage = R"(usage: ./run bench explicit STUDY [--FLAG VALUE]... [--quick]

STUDY  timestep   each recipe at the case's three steps, by updating one solver
       scaling    set-up time for each column at half the size and the size, on 1 and 2 threads

FLAG   --case NAME, --size N, --layers N, --perm FILE   as for solve;
                         by default mandel 40, or 80 for scaling
       --recipes static,dynamic,hybrid,restricted,multilevel
       --set KEY=VALUE   as for solve, such as '*.inner=abf'
       --test plain      the papers' residual
       --load physical   in place of a random solution, which only mandel has
)";

struct Arguments {
  std::string study = "timestep";
  CaseOptions problem = {.name = "mandel"};
  std::vector<std::string> recipes;
  std::vector<std::string> settings;
  StoppingTest test = StoppingTest::equilibrated;
  bool has_physical_load = false;
};

int integer_of(const std::string& flag, const std::string& text) {
  std::istringstream stream(text);
  int value = 0;
  if (stream >> value && stream.eof()) return value;
  throw InputError(fmt::format("{} is \"{}\"; expected an integer", flag, text));
}

Arguments parse(const BenchmarkCommand& command) {
  const std::vector<std::string>& words = command.words;
  Arguments arguments;
  if (!words.empty()) arguments.study = words.front();
  for (std::size_t k = 1; k < words.size(); k += 2) {
    const std::string& flag = words[k];
    if (k + 1 == words.size()) throw InputError(flag + " needs a value");
    const std::string& value = words[k + 1];
    if (flag == "--case") {
      arguments.problem.name = value;
    } else if (flag == "--size") {
      arguments.problem.size = integer_of(flag, value);
    } else if (flag == "--layers") {
      arguments.problem.layers = integer_of(flag, value);
    } else if (flag == "--perm") {
      arguments.problem.permeability = read_spe10_permeability(value);
    } else if (flag == "--set") {
      arguments.settings.push_back(value);
    } else if (flag == "--test" && value == "plain") {
      arguments.test = StoppingTest::plain;
    } else if (flag == "--load" && value == "physical") {
      arguments.has_physical_load = true;
    } else if (flag == "--recipes") {
      std::istringstream list(value);
      for (std::string name; std::getline(list, name, ',');) arguments.recipes.push_back(name);
    } else {
      throw InputError(fmt::format("\"{} {}\" is not understood", flag, value));
    }
  }
  const bool scaling = arguments.study == "scaling";
  if (arguments.problem.name == "mandel" && !arguments.problem.size) {
    arguments.problem.size = scaling ? 80 : 40;
  }
  if (arguments.problem.size) arguments.problem.size = command.cells(*arguments.problem.size);
  if (arguments.recipes.empty()) arguments.recipes = {"static", "dynamic", "hybrid"};
  return arguments;
}

Recipe recipe_for(const Arguments& arguments, const BlockSystem& system, const std::string& name) {
  Recipe recipe = named_recipe("explicit-" + name, system, {"u", "q", "p"}).recipe;
  for (const std::string& setting : arguments.settings) recipe = with_edit(recipe, setting);
  return recipe;
}

/// Solves one step and prints its row. A solver that exists already is updated.
void print_run(const Arguments& arguments, const std::string& label, const PoroelasticModel& model,
               double step, const Recipe& recipe, std::optional<Solver>& solver) {
  const BlockSystem system = model.system(step);
  if (solver) {
    solver->update(system);
  } else {
    solver.emplace(system, recipe,
                   SolverOptions{.test = arguments.test,
                                 .recycled_solutions = 0,
                                 .allowed_drift = 0,
                                 .error_tolerance = 0});
  }
  const bool random = arguments.problem.name == "mandel" && !arguments.has_physical_load;
  const Vector b = random ? system.multiply(random_solution(system)) : model.right_hand_side(step);
  Vector x(system.rows(), 0.0);
  const Report report = solver->solve(b, x);
  const SetupReport& setup = report.setup;
  fmt::print("{:<34}{:>8.2f}{:>11}{:>10.2f}{:>11.2f}{:>10.2f}  {}\n", label, setup.density,
             report.iterations, setup.seconds - setup.varying_seconds, setup.varying_seconds,
             report.solve_seconds, report.converged ? "" : name_of(report.reason));
  std::fflush(stdout);
}

Case begin_table(const Arguments& arguments) {
  Case problem = make_case(arguments.problem);
  fmt::print("{:<34}{:>8}{:>11}{:>10}{:>11}{:>10}\n", arguments.problem.name, "density",
             "iterations", "fixed s", "varying s", "solve s");
  return problem;
}

void study_timestep(const Arguments& arguments) {
  const Case problem = begin_table(arguments);
  for (const std::string& name : arguments.recipes) {
    const Recipe recipe = recipe_for(arguments, problem.model.system(problem.steps[0]), name);
    std::optional<Solver> solver;
    for (const double step : problem.steps) {
      print_run(arguments, fmt::format("{}, step {} s", name, step), problem.model, step, recipe,
                solver);
    }
  }
}

void study_scaling(const Arguments& arguments) {
  if (!arguments.problem.size) throw InputError("the scaling study needs --size");
  fmt::print("{:<20}{:>9}{:>12}{:>13}{:>10}{:>15}\n", "set-up", "columns", "1 thread s",
             "2 threads s", "speed-up", "us per column");
  for (const std::string& name : arguments.recipes) {
    for (const int size : {*arguments.problem.size / 2, *arguments.problem.size}) {
      CaseOptions options = arguments.problem;
      options.size = size;
      const Case problem = make_case(options);
      const auto seconds = [&](int threads) {
        const BlockSystem system = problem.model.system(problem.default_step());
        const Solver solver(system, recipe_for(arguments, system, name), {.threads = threads});
        return solver.preconditioner().setup().seconds;
      };
      // The better of two, since the first also pays for what the matrices cache.
      const double parallel = std::min(seconds(2), seconds(2));
      const double serial = std::min(seconds(1), seconds(1));
      const Index columns = problem.model.system(problem.default_step()).field("p").size;
      fmt::print("{:<20}{:>9}{:>12.2f}{:>13.2f}{:>10.2f}{:>15.1f}\n",
                 fmt::format("{}, size {}", name, size), columns, serial, parallel,
                 serial / parallel, 1e6 * serial / columns);
      std::fflush(stdout);
    }
  }
}

}  // namespace
}  // namespace unweave

int main(int argc, char** argv) {
  using namespace unweave;
  try {
    const Arguments arguments = parse({argc, argv});
    const std::map<std::string, void (*)(const Arguments&)> studies = {{"timestep", study_timestep},
                                                                       {"scaling", study_scaling}};
    if (!studies.contains(arguments.study)) {
      throw InputError(fmt::format("there is no study \"{}\"", arguments.study));
    }
    studies.at(arguments.study)(arguments);
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n\n%s", error.what(), usage);
    return 2;
  }
}

// How good the error estimate is, and what the error test costs.
//
//   bench_errors estimates            the estimate over the true error, on small grids
//   bench_errors cost [spe_perm.dat]  the time with the test over that without, on the systems of
//                                     the comparison with PETSc and hypre

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include <fmt/format.h>

#include "bench/support/command_line.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/stopwatch.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"
#include "unweave/unweave.hpp"

namespace unweave {
namespace {

struct Benchmark {
  const char* name;
  int small_size;
  int size;
};

constexpr std::array<Benchmark, 5> benchmarks = {{{"mandel", 30, 80},
                                                  {"cantilever", 14, 32},
                                                  {"embankment", 20, 48},
                                                  {"basin", 24, 64},
                                                  {"reservoir", 16, 60}}};

/// One step of a case, with a solution that is right to about ten digits.
struct Trial {
  Trial(const Case& built, bool is_random, double step) : system(built.model.system(step)) {
    if (is_random) exact = random_solution(system);
    b = is_random ? system.multiply(exact) : built.model.right_hand_side(step);
    if (!is_random) static_cast<void>(solve({.tolerance = 1e-12, .error_tolerance = 1e-9}, exact));
  }

  Report solve(const SolverOptions& options, Vector& x) const {
    x.assign(b.size(), 0.0);
    return make_solver(system, {}, options).solve(b, x);
  }

  /// The Euclidean error of the worst field.
  double error_of(ConstSpan x) const {
    const Vector error = tabulate(system.rows(), [&](Index i) { return x[i] - exact[i]; });
    double worst = 0;
    for (int field = 0; field < system.field_count(); ++field) {
      const auto size = [&](ConstSpan v) {
        return norm(system.backend(), part_of(system, field, v));
      };
      worst = std::max(worst, size(error) / size(exact));
    }
    return worst;
  }

  BlockSystem system;
  Vector exact;
  Vector b;
};

/// Calls `visit(trial, name)` for both forms and the three steps.
template <class Visit>
void for_trials(CaseOptions options, const Visit& visit) {
  for (const char* form : {"mixed", "condensed"}) {
    options.discretisation.form = form_named(form);
    const Case built = make_case(options);
    for (const double step : built.steps) {
      visit(Trial(built, options.name == "mandel", step),
            fmt::format("{} {}, {}, {:g} s", options.name, *options.size, form, step));
    }
  }
}

void print_estimates(const BenchmarkCommand& command) {
  fmt::print(
      "| Case | Solves | Least | Median | Most | Largest error at 1e-8 "
      "|\n|---|---|---|---|---|---|\n");
  for (const Benchmark& benchmark : benchmarks) {
    CaseOptions options{.name = benchmark.name, .size = command.cells(benchmark.small_size)};
    if (options.name == "reservoir") options.layers = 6;
    std::vector<double> ratios;
    double largest = 0;
    for_trials(options, [&](const Trial& trial, const std::string& /*name*/) {
      Vector x;
      for (const double tolerance : {1e-2, 1e-4, 1e-6, 1e-8}) {
        const Report report = trial.solve({.tolerance = tolerance}, x);
        // The estimate says no more than that no digit holds.
        ratios.push_back(report.estimated_error / std::min(1.0, trial.error_of(x)));
      }
      largest = std::max(largest, trial.error_of(x));
    });
    std::ranges::sort(ratios);
    fmt::print("| `{}` {} | {} | {:.1f} | {:.1f} | {:.1f} | {:.0e} |\n", benchmark.name,
               *options.size, ratios.size(), ratios.front(), ratios[ratios.size() / 2],
               ratios.back(), largest);
  }
}

void print_costs(const BenchmarkCommand& command) {
  fmt::print("{:42} {:>10} {:>6} {:>9} {:>9} {:>6}\n", "system", "iterations", "probe", "error",
             "estimate", "time");
  std::vector<double> ratios;
  for (const Benchmark& benchmark : benchmarks) {
    CaseOptions options{.name = benchmark.name, .size = command.cells(benchmark.size)};
    if (options.name == "reservoir") options.layers = command.cells(16);
    if (options.name == "reservoir" && command.words.size() > 1)
      options.permeability = read_spe10_permeability(command.words[1]);
    for_trials(options, [&](const Trial& trial, const std::string& name) {
      Vector x;
      const Stopwatch without;
      const Report plain = trial.solve({.error_tolerance = 0}, x);
      const double seconds = without.seconds();
      const Stopwatch with;
      const Report checked = trial.solve({}, x);
      ratios.push_back(with.seconds() / seconds);
      fmt::print("{:42} {:4} {:5} {:6} {:9.1e} {:9.1e} {:6.2f}{}\n", name, plain.iterations,
                 checked.iterations, checked.probe_iterations, trial.error_of(x),
                 checked.estimated_error, ratios.back(), checked.converged ? "" : " NOT CONVERGED");
      std::fflush(stdout);
    });
  }
  double mean = 0;
  for (const double ratio : ratios) mean += ratio / static_cast<double>(ratios.size());
  fmt::print("mean time with the error test over that without: {:.3f}\n", mean);
}

}  // namespace
}  // namespace unweave

int main(int count, char** arguments) try {
  const unweave::BenchmarkCommand command(count, arguments);
  const std::string study = command.words.empty() ? "estimates" : command.words[0];
  if (study == "estimates") {
    unweave::print_estimates(command);
  } else if (study == "cost") {
    unweave::print_costs(command);
  } else {
    throw unweave::InputError("unknown study; expected estimates or cost");
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}

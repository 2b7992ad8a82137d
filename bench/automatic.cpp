// How the automatic recipe scales without a direct solver. Each problem is solved at two sizes,
// from what files would hold, and gives a row of the manual's table.
//
//   bench_automatic [--quick] [WORD]     only the problems whose title holds the word

#include <cstdio>
#include <string>

#include <fmt/format.h>

#include "bench/support/catalogue.hpp"
#include "bench/support/command_line.hpp"
#include "unweave/adapters/recipes/request.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/solver/equilibration.hpp"

namespace {

using namespace unweave;

/// The iterations of each attempt.
std::string iterations_of(const Report& report) {
  std::vector<std::string> counts;
  for (const Attempt& attempt : report.attempts) {
    if (attempt.iterations > 0) counts.push_back(std::to_string(attempt.iterations));
  }
  return joined(counts, " + ") + (report.converged ? "" : ", not converged");
}

}  // namespace

int main(int count, char** arguments) {  // NOLINT(bugprone-exception-escape)
  const BenchmarkCommand command(count, arguments);
  fmt::print(
      "| Problem | Rows | Iterations | Rows | Iterations | Inner solvers "
      "|\n|---|---|---|---|---|---|\n");
  bool has_converged = true;
  for (const model::Problem& problem : model::catalogue()) {
    if (!command.words.empty() && problem.title.find(command.words[0]) == std::string::npos)
      continue;
    fmt::print("| {} ", problem.title);
    std::vector<std::string> solvers;
    for (const Index cells : problem.cells) {
      const BlockSystem system = problem.build(command.cells(cells));
      const SolverOptions options{.threads = 1, .error_tolerance = 0, .allow_direct = false};
      const Report report =
          make_solver(system, {}, options).solve(system.multiply(random_solution(system))).report;
      fmt::print("| {} | {} ", system.rows(), iterations_of(report));
      has_converged = has_converged && report.converged;
      solvers.clear();
      for (const StageReport& stage : report.setup.stages)
        solvers.push_back("`" + stage.inner + "`");
    }
    fmt::print("| {} |\n", joined(solvers));
    std::fflush(stdout);
  }
  return has_converged ? 0 : 1;
}

#include "adapters/tool/problem.hpp"

#include <fmt/format.h>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/framework/solver/solver.hpp"

namespace unweave {

std::string problem_text(const Problem& problem) {
  const Backend& backend = problem.system.backend();
  const Offset rows = global_count(backend, problem.system.rows());
  return fmt::format(
      "{}: {} rows, {} entries{}", problem.name, rows,
      global_count(backend, problem.system.entries()),
      backend.processes() > 1 ? fmt::format(", on {} processes", backend.processes()) : "");
}

void use_random_solution(Problem& problem, std::optional<int> seed) {
  problem.solution = equilibrate(problem.system).right;
  assign(problem.solution, [&](Index i) {
    return problem.solution[i] * random_normal(seed.value_or(1), problem.origin_of(i));
  });
  problem.rhs = problem.system.multiply(problem.solution);
  // This is the solution of the matrix as it was read, however that was rounded before.
  problem.entry_digits = 0;
}

}  // namespace unweave

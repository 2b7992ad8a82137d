#include "adapters/src/cli/problem.hpp"

#include "unweave/framework/solver/solver.hpp"

namespace unweave {

void use_random_solution(Problem& problem, std::optional<int> seed) {
  problem.solution = random_solution(problem.system, seed.value_or(1));
  problem.rhs = problem.system.multiply(problem.solution);
}

}  // namespace unweave

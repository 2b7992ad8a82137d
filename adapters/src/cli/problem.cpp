#include "adapters/src/cli/problem.hpp"

#include "framework/src/algebra/vector_kernels.hpp"
#include "framework/src/core/random.hpp"
#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/framework/solver/solver.hpp"

namespace unweave {

void use_random_solution(Problem& problem, std::optional<int> seed) {
  problem.solution = equilibrate(problem.system).right;
  assign(problem.solution, [&](Index i) {
    return problem.solution[i] * random_normal(seed.value_or(1), problem.origin_of(i));
  });
  problem.rhs = problem.system.multiply(problem.solution);
}

}  // namespace unweave

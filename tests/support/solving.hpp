#pragma once

#include <algorithm>
#include <vector>

#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/framework/solver/solver.hpp"

namespace unweave::test {

struct Outcome {
  Report report;
  double error;  ///< Of the worst field.
};

/// Solves for a random solution, from zero.
template <class AnySolver>
Outcome solve_random(AnySolver& solver, const BlockSystem& system) {
  const Vector exact = random_solution(system);
  Vector x(system.rows(), 0.0);
  const Report report = solver.solve(system.multiply(exact), x);
  const std::vector<double> errors = field_errors(system, x, exact);
  return {report, *std::max_element(errors.begin(), errors.end())};
}

inline Outcome solve_random(const BlockSystem& system, const Recipe& recipe,
                            const SolverOptions& options = {}) {
  Solver solver(system, recipe, options);
  return solve_random(solver, system);
}

/// The recipe with one inner solver for all its stages.
inline Recipe with_inner(Recipe recipe, const InnerSolverPtr& inner) {
  for (Stage& stage : recipe.stages) stage.inner = inner;
  return recipe;
}

}  // namespace unweave::test

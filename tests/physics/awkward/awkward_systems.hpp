// Systems of the project's own models, rewritten as other codes would write them.
#pragma once

#include <cstdint>
#include <vector>

#include "unweave/framework/solver/solver.hpp"

namespace unweave::test {

/// A matrix, a label for each unknown, and a right-hand side with its solution.
struct Written {
  Csr matrix;
  Labels labels;
  Vector b;
  Vector exact;
  std::vector<Vector> null_vectors;  ///< Orthonormal. The solver is not told of them.

  BlockSystem system() const { return BlockSystem::from_labels(matrix, labels); }

  /// Takes this for the solution, less its part along the null vectors, and sets b.
  void set_solution(Vector x);

  /// The largest Euclidean error of a field, relative to that field.
  double error_of(ConstSpan x) const;
};

/// Each is on a distorted square of n x n cells, with a smooth solution.
Written clamped_body(Index n, double poisson_ratio = 0.3, double thickness = 1);
Written free_body(Index n);
Written channel_flow(Index n);
Written enclosed_flow(Index n);
Written consolidation(Index n);

/// Grad-div on face fluxes, plus this much of their mass matrix. Half of all vectors are nearly
/// null.
Written grad_div(Index n, double mass);

/// The two as pieces of one system, whose fields have the same names.
Written side_by_side(const Written& first, const Written& second);

/// With `penalty` times its field's largest diagonal on each identity row, and b to match.
Written with_penalties(Written written, double penalty);

/// With this added to the diagonal of a field, relative to the size of its rows. b stays as it is,
/// and has no part along the null vectors, so the solution hardly changes.
Written with_token_mass(Written written, int field, double size);

Written with_shuffled_equations(Written written, std::uint64_t seed);

/// With each row and each column multiplied by a random factor of up to 10 to these powers.
Written with_scaling(Written written, double row_digits, double column_digits, std::uint64_t seed);

/// With about a tenth of the first field's unknowns made the mean of two others, by rows that stay
/// in the matrix. Their columns are left in too unless `is_condensed`.
Written with_constraint_rows(Written written, bool is_condensed, std::uint64_t seed);

struct Solved {
  Report report;
  Vector x;
  double error;

  bool noted(std::string_view words) const;
};

/// By `auto`. With `scalable`, multigrid takes the place of its direct solves, with no fallback.
Solved solve(const Written& written, bool scalable, const SolverOptions& options = {});
Solved solve(const Written& written, const Recipe& recipe, const SolverOptions& options = {});
Solved solve(const Written& written, const Choice& choice, const SolverOptions& options = {});

}  // namespace unweave::test

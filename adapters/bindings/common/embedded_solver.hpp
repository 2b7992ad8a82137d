// What the C and Python interfaces share, so that they do exactly what the command line does.
#pragma once

#include "adapters/src/cli/outcome.hpp"
#include "adapters/src/recipes/request.hpp"

namespace unweave {

/// The options after those in the table. Throws an InputError for an unknown key or a bad value.
SolverOptions with_options(SolverOptions options, const Setting& table);

/// The system with the descriptions and attached matrices of `model`, which has the same fields.
BlockSystem described_like(BlockSystem system, const BlockSystem& model);

/// A solver that chooses its recipe, and keeps to its threads in every call.
class EmbeddedSolver {
 public:
  EmbeddedSolver(const BlockSystem& system, const RecipeRequest& request,
                 const SolverOptions& options);

  void set_options(const SolverOptions& options);

  /// To a system with the same fields, of the same sizes.
  void update(const BlockSystem& system);

  /// z = inv(M) r. The two may be one array.
  void apply(ConstSpan r, Span z);

  Outcome solve(ConstSpan b, Span x);

  /// The outcome with the keys of `unweave solve --json`.
  Setting describe(const Outcome& outcome) const;

  /// That of the recipe in use.
  const Preconditioner& preconditioner() const { return solver_->preconditioner(); }

 private:
  int threads_;
  std::unique_ptr<ChoiceSolver> solver_;
  Vector residual_;  // For an application in place.
  double choice_seconds_ = 0;
};

}  // namespace unweave

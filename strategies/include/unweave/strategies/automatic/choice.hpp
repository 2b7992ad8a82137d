#pragma once

#include <memory>
#include <string>
#include <vector>

#include "unweave/framework/solver/solver.hpp"

namespace unweave {

/// A recipe that was made for a system, with what was learnt on the way.
struct Choice {
  Recipe recipe;
  std::vector<std::string> reasons;

  /// Fields whose components or null space were found in the blocks. The recipe counts on them.
  std::vector<Field> fields;

  /// Stronger and costlier recipes, to be tried in turn if it fails.
  std::vector<Recipe> fallbacks;

  /// The system with those components and null vectors, as far as they fit it: it may be a later
  /// one than the choice was made for.
  BlockSystem described(BlockSystem system) const;
};

/// Chooses a recipe from the blocks alone, never from the fields' names or units. A non-empty
/// `order` is kept, and then no fields are merged and there are no fallbacks.
Choice choose_recipe(const BlockSystem& system, const std::vector<std::string>& order = {});

/// A Solver that moves on to a choice's next fallback when a recipe cannot be built or stalls, and
/// says so in the report's notes. Iterations and times add up over the attempts.
class ChoiceSolver {
 public:
  ChoiceSolver(const BlockSystem& system, Choice choice, SolverOptions options = {});
  ChoiceSolver(ChoiceSolver&& other) noexcept;
  ChoiceSolver& operator=(ChoiceSolver&& other) noexcept;
  ~ChoiceSolver();

  /// As `Solver::update`, with the recipe in use, or else the first later one that can be built.
  void update(const BlockSystem& system);

  /// The same if the choice has the recipe of the one before. Otherwise it starts again from this
  /// choice's recipe.
  void update(const BlockSystem& system, Choice choice);

  void set_options(SolverOptions options);

  Report solve(ConstSpan b, Span x);

  /// That of the recipe in use.
  const Preconditioner& preconditioner() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace unweave

#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "unweave/framework/recipe/recipe.hpp"

namespace unweave {

/// What a solve with a recipe is expected to take, its set-up included.
struct Forecast {
  double work = 0;          ///< In units of one entry's part in a product with a sparse matrix.
  double bytes = 0;         ///< Of its factorisations.
  bool is_certain = false;  ///< Whether it factorises the whole system, and so cannot stall.
  bool is_robust = false;   ///< Whether it seldom stalls, so that a slow recipe may be left for it.
};

/// A recipe that was made for a system, with what was learnt on the way.
struct Choice {
  Recipe recipe;
  std::vector<std::string> reasons;

  /// Fields whose components or null space were found in the blocks. The recipe counts on them.
  std::vector<Field> fields;

  /// Stronger and costlier recipes, to be tried in turn if it fails.
  std::vector<Recipe> fallbacks;

  /// A factorisation of the whole, for when there are fallbacks and all have failed. It takes over
  /// nothing from them: no preprocessing, no weights and no null vectors that they found.
  std::optional<Recipe> last_resort;

  /// If set, a solve moves to a fallback as soon as that is the cheaper way, and passes over those
  /// that would not pay or not fit.
  std::function<Forecast(const BlockSystem&, const Recipe&)> forecast;

  /// The iterations that the recipe is known to be worth. No forecast is made before them.
  int trusted_iterations = 0;

  /// The system with those components and null vectors, as far as they fit it: it may be a later
  /// one than the choice was made for.
  BlockSystem described(BlockSystem system) const;
};

}  // namespace unweave

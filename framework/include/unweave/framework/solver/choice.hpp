#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "unweave/framework/recipe/recipe.hpp"
#include "unweave/framework/work/forecast.hpp"

namespace unweave {

/// A recipe that was made for a system, with what was learnt on the way.
struct Choice {
  Recipe recipe;
  std::vector<std::string> reasons;

  /// Fields whose components or null space were found in the blocks. The recipe counts on them.
  std::vector<Field> fields;

  /// The other candidates, for when it fails or is too slow.
  std::vector<Recipe> fallbacks;

  /// A factorisation of the whole, for when there are fallbacks and all have failed. It takes over
  /// nothing from them: no preprocessing, no weights and no null vectors that they found.
  std::optional<Recipe> last_resort;

  /// If set, the fallback that is expected to cost least comes next, and those that would not fit
  /// are passed over. Otherwise they are tried in their order.
  std::function<Forecast(const BlockSystem&, const Recipe&)> forecast;

  /// The iterations that the recipe is known to be worth. No forecast is made before them.
  int trusted_iterations = 0;

  /// Sentences on what the user could tell it, for the notes of the first report.
  std::vector<std::string> advice;

  /// The system with those components and null vectors, as far as they fit it: it may be a later
  /// one than the choice was made for.
  BlockSystem described(BlockSystem system) const;
};

}  // namespace unweave

// The library's pattern searches. A row with |J| entries costs about |J|^3 / 6 multiplications, or
// twice that if the pivot is not symmetric, and each dynamic step a pass over |J| rows of the
// pivot.
#pragma once

#include <string_view>

#include "unweave/strategies/local/pattern_search.hpp"

namespace unweave {

/// The options of `static_search`.
struct StaticSearchOptions {
  static constexpr std::string_view type = "static";

  int level = 1;

  void declare(OptionList& list);
};

/// The pattern of r P^(level - 1), whatever the values.
PatternSearchPtr static_search(StaticSearchOptions options = {});

/// The options of `dynamic_search`.
struct DynamicSearchOptions {
  static constexpr std::string_view type = "dynamic";

  int steps = 5;
  int entries = 10;
  double tolerance = 0;

  void declare(OptionList& list);
};

/// From an empty pattern, each step adds the largest entries of the residual.
PatternSearchPtr dynamic_search(DynamicSearchOptions options = {});

/// The options of `hybrid_search`.
struct HybridSearchOptions {
  static constexpr std::string_view type = "hybrid";

  int level = 1;
  int steps = 2;
  int entries = 10;
  double tolerance = 0;

  void declare(OptionList& list);
};

/// The static pattern, and then dynamic steps.
PatternSearchPtr hybrid_search(HybridSearchOptions options = {});

/// The options of `restricted_search`.
struct RestrictedSearchOptions {
  static constexpr std::string_view type = "restricted";

  int level = 2;
  int steps = 5;
  int entries = 10;
  double tolerance = 0;

  void declare(OptionList& list);
};

/// Dynamic steps that stay within the static pattern.
PatternSearchPtr restricted_search(RestrictedSearchOptions options = {});

}  // namespace unweave

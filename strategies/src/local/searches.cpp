#include "unweave/strategies/local/searches.hpp"

namespace unweave {
namespace {

/// Far more than any pattern that fits in memory, and safe to add.
constexpr Range search_counts{1, 1e6};

void declare_level(OptionList& list, int& level) {
  list.integer("level", level, search_counts,
               "The static pattern: 1 for the coupling's own, 2 with its neighbours, and so on.");
}

template <class Options>
void declare_steps(OptionList& list, Options& options) {
  list.integer("steps", options.steps, search_counts, "The most dynamic steps.");
  list.integer("entries", options.entries, search_counts, "The entries that a step adds.");
  list.real("tolerance", options.tolerance, {0, 1}, "The relative residual that ends the steps.");
}

template <class Options>
void take_steps(GrowingPattern& pattern, const Options& options) {
  for (int step = 0; step < options.steps; ++step) {
    if (pattern.residual() < options.tolerance || !pattern.add_largest(options.entries)) return;
  }
}

class StaticSearch final : public Configured<PatternSearch, StaticSearchOptions> {
 public:
  using Configured::Configured;
  int depth() const override { return options().level - 1; }
  void grow(GrowingPattern& pattern) const override { pattern.add(pattern.reach(options().level)); }
};

class DynamicSearch final : public Configured<PatternSearch, DynamicSearchOptions> {
 public:
  using Configured::Configured;
  int depth() const override { return options().steps - 1; }
  void grow(GrowingPattern& pattern) const override { take_steps(pattern, options()); }
};

class HybridSearch final : public Configured<PatternSearch, HybridSearchOptions> {
 public:
  using Configured::Configured;
  int depth() const override { return options().level - 1 + options().steps; }
  void grow(GrowingPattern& pattern) const override {
    pattern.add(pattern.reach(options().level));
    take_steps(pattern, options());
  }
};

class RestrictedSearch final : public Configured<PatternSearch, RestrictedSearchOptions> {
 public:
  using Configured::Configured;
  int depth() const override { return options().level - 1; }
  void grow(GrowingPattern& pattern) const override {
    pattern.confine_to(pattern.reach(options().level));
    take_steps(pattern, options());
  }
};

}  // namespace

void StaticSearchOptions::declare(OptionList& list) { declare_level(list, level); }

void DynamicSearchOptions::declare(OptionList& list) { declare_steps(list, *this); }

void HybridSearchOptions::declare(OptionList& list) {
  declare_level(list, level);
  declare_steps(list, *this);
}

void RestrictedSearchOptions::declare(OptionList& list) {
  declare_level(list, level);
  declare_steps(list, *this);
}

PatternSearchPtr static_search(StaticSearchOptions options) {
  return std::make_shared<StaticSearch>(options);
}

PatternSearchPtr dynamic_search(DynamicSearchOptions options) {
  return std::make_shared<DynamicSearch>(options);
}

PatternSearchPtr hybrid_search(HybridSearchOptions options) {
  return std::make_shared<HybridSearch>(options);
}

PatternSearchPtr restricted_search(RestrictedSearchOptions options) {
  return std::make_shared<RestrictedSearch>(options);
}

}  // namespace unweave

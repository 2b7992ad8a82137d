// A pattern search of one's own, plugged in from C++ and by name from TOML.
//
// The library's dynamic search adds a fixed number of entries at each step. This one adds every
// entry of the residual that comes within a fraction of the largest.

#include "unweave/strategies/local/pattern_search.hpp"

#include <algorithm>
#include <cstdio>
#include <memory>
#include <vector>

#include "unweave/adapters/recipes/toml.hpp"
#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/framework/solver/solver.hpp"
#include "unweave/physics/poromechanics/cases.hpp"
#include "unweave/strategies/recipes/explicit.hpp"

namespace {

using namespace unweave;

// The options. This one declaration validates them, reads them from TOML and writes them back.
struct ThresholdOptions {
  static constexpr std::string_view type = "threshold";

  int steps = 3;
  double fraction = 0.4;

  void declare(OptionList& list) {
    list.integer("steps", steps, {1}, "How often the pattern grows.");
    list.real("fraction", fraction, {0, 1}, "Of the largest residual, that an entry must reach.");
  }
};

// The search. The library does the dense solves, the threading and the storage.
class ThresholdSearch final : public Configured<PatternSearch, ThresholdOptions> {
 public:
  using Configured::Configured;

  int depth() const override { return options().steps; }

  void grow(GrowingPattern& pattern) const override {
    for (int step = 0; step < options().steps; ++step) {
      const auto candidates = pattern.candidates();
      double largest = 0;
      for (const auto& [index, score] : candidates) largest = std::max(largest, score);
      for (const auto& [index, score] : candidates) {
        if (score >= options().fraction * largest) pattern.add({&index, 1});
      }
    }
  }
};

PatternSearchPtr threshold_search(ThresholdOptions options) {
  return std::make_shared<ThresholdSearch>(options);
}

constexpr const char* recipe_file = R"(
format = 1

[[stage]]
fields = ["u"]
inner = "direct"
decoupling = { type = "explicit", search = { type = "threshold", steps = 2 } }
schur = "energy"

[[stage]]
fields = ["q"]
inner = "direct"
decoupling = { type = "explicit", search = "threshold" }
schur = "energy"

[[stage]]
fields = ["p"]
inner = "direct"
)";

bool solve(const char* label, const BlockSystem& system, const Recipe& recipe) {
  const Vector b = system.multiply(random_solution(system));
  Vector x(system.rows(), 0.0);
  const Report report = Solver(system, recipe).solve(b, x);
  std::printf("%s: %d iterations, density %.2f\n", label, report.iterations, report.setup.density);
  return report.converged;
}

}  // namespace

int main() {
  const Case mandel = make_case({.name = "mandel", .size = 10});
  const BlockSystem system = mandel.model.system(mandel.default_step());

  // From C++, the search is an argument like any other.
  const Recipe in_code = explicit_recipe(system, {"u", "q", "p"}, threshold_search({.steps = 4}));

  // For TOML, it goes into a registry under its type's name.
  Registry registry = standard_registry();
  registry.add(threshold_search);
  const Recipe from_text = recipe_from_toml(recipe_file, registry);

  return solve("from C++", system, in_code) && solve("from TOML", system, from_text) ? 0 : 1;
}

#include "strategies/src/automatic/forecast.hpp"

#include <algorithm>

#include "strategies/src/direct/cost.hpp"
#include "strategies/src/schwarz/cost.hpp"
#include "unweave/framework/detail/work/work.hpp"
#include "unweave/strategies/composite/composite.hpp"
#include "unweave/strategies/multigrid/adaptive.hpp"

namespace unweave {
namespace {

// SHIM
template <class Options>
const Options* options_of(const InnerSolver& inner) {
  const auto* solver = dynamic_cast<const Configured<InnerSolver, Options>*>(&inner);
  return solver != nullptr ? &solver->options() : nullptr;
}

Cost cost_of(const InnerSolver& inner, const BlockSystem& system, std::span<const int> fields) {
  if (const auto* o = options_of<DirectOptions>(inner)) return direct_cost(*o, system, fields);
  if (const auto* o = options_of<SchwarzOptions>(inner)) return schwarz_cost(*o, system, fields);
  const MatrixSize size = size_among(system, fields);
  Cost cost = cycle_cost(size);
  if (const auto* o = options_of<InnerKrylovOptions>(inner)) {
    cost = cost_of(*o->inner, system, fields);
    return {cost.setup, inner_iterations * (cost.application + krylov_work(size)), cost.bytes};
  }
  if (inner.type() == "aggregation" || inner.type() == "adaptive") {
    const auto* o = options_of<AdaptiveOptions>(inner);
    cost = cycle_cost(size, 80 + (o != nullptr ? o->vectors * o->steps : 0));
    cost.iterations = usual_iterations;
  }
  if (inner.type() == "nested") cost = {3 * cost.setup, 3 * cost.application};
  if (inner.type() == "commutator") cost.application += application_work(size_of(system).entries);
  return cost;
}
// END

Cost cost_of(const BlockSystem& system, const std::vector<Stage>& stages, Shape shape) {
  Cost total{.is_exact = shape == Shape::upper || shape == Shape::full};
  double couplings = size_of(system).entries;
  std::vector<int> earlier;
  for (const Stage& stage : stages) {
    std::vector<int> fields;
    fields.reserve(stage.fields.size());
    for (const std::string& name : stage.fields) fields.push_back(system.index_of(name));
    std::ranges::sort(fields);
    const Cost cost = cost_of(*stage.inner, system, fields);
    if (std::ssize(fields) == system.field_count()) return cost;
    total.setup += cost.setup;
    total.application += cost.application;
    total.bytes += cost.bytes;
    total.iterations = std::max(total.iterations, cost.iterations);
    // Back substitution is exact if nothing lies below the diagonal.
    total.is_exact &= cost.is_exact && std::ranges::none_of(fields, [&](int i) {
                        return std::ranges::any_of(
                            earlier, [&](int j) { return static_cast<bool>(system.block(i, j)); });
                      });
    earlier.insert(earlier.end(), fields.begin(), fields.end());
    couplings -= size_among(system, fields).entries;
  }
  if (!total.is_exact) total.iterations = 0;
  // The Schur updates and the substitutions read the couplings.
  const Cost between = cycle_cost({.entries = couplings});
  total.setup += between.setup;
  total.application += between.application;
  return total;
}

}  // namespace

Forecast forecast_of(const BlockSystem& system, const Recipe& recipe) {
  Cost total = cost_of(system, recipe.stages, recipe.shape);
  for (const Sequel& sequel : recipe.then) {
    const Cost cost = cost_of(system, sequel.stages, sequel.shape);
    total = {total.setup + cost.setup, total.application + cost.application,
             total.bytes + cost.bytes};
  }
  return forecast_of(size_of(system), total);
}

}  // namespace unweave

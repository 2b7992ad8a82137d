#include "strategies/src/automatic/forecast.hpp"

#include <algorithm>

#include "unweave/framework/detail/work/work.hpp"

namespace unweave {
namespace {

bool has_block_among(const BlockSystem& system, const std::vector<int>& rows,
                     const std::vector<int>& columns) {
  return std::ranges::any_of(rows, [&](int i) {
    return std::ranges::any_of(columns,
                               [&](int j) { return static_cast<bool>(system.block(i, j)); });
  });
}

Cost cost_of(const BlockSystem& system, const std::vector<Stage>& stages, Shape shape) {
  Cost total{.is_exact = shape == Shape::upper || shape == Shape::full};
  double couplings = size_of(system).entries;
  std::vector<int> earlier;
  for (const Stage& stage : stages) {
    std::vector<int> fields;
    fields.reserve(stage.fields.size());
    for (const std::string& name : stage.fields) fields.push_back(system.index_of(name));
    std::ranges::sort(fields);
    const Cost cost = stage.inner->cost(system, fields);
    if (std::ssize(fields) == system.field_count()) return cost;
    total.setup += cost.setup;
    total.application += cost.application;
    total.bytes += cost.bytes;
    total.once += cost.once;
    total.iterations = std::max(total.iterations, cost.iterations);
    // Back substitution is exact if nothing lies below the diagonal.
    total.is_exact &= cost.is_exact && !has_block_among(system, fields, earlier);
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

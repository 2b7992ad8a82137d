#include "unweave/strategies/multigrid/adaptive.hpp"

#include <array>
#include <vector>

#include "strategies/src/multigrid/near_null_space.hpp"
#include "strategies/src/relaxation/relaxed_noise.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/work/work.hpp"

namespace unweave {
namespace multigrid {
namespace {

/// What is left of a sample below this share of its squared length is rounding.
constexpr double least_share = 1e-16;

class Adaptive final : public Configured<InnerSolver, AdaptiveOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override {
    PivotNeeds needs;
    for (const InnerSolver* solver : solvers()) needs.include(solver->needs());
    return needs;
  }

  void require_available(const Backend& backend) const override {
    for (const InnerSolver* solver : solvers()) solver->require_available(backend);
  }

  Cost cost(const BlockSystem& system, std::span<const int> fields) const override {
    Cost cost = aggregation()->cost(system, fields);
    cost.setup += cycle_cost(size_among(system, fields), options().vectors * options().steps).setup;
    return cost;
  }

  OperatorPtr build(const Pivot& pivot, const Operator* previous, Notes& notes) const override {
    auto field = std::make_shared<Field>(*pivot.field);
    field->near_null_space = near_null_vectors(pivot);
    Pivot described = pivot;
    described.field = std::move(field);
    return solvers()[1]->invert(described, previous, notes);
  }

 private:
  std::array<const InnerSolver*, 2> solvers() const {
    if (!options().relaxation || !options().inner)
      throw RecipeError("relaxation or inner is not set; expected an inner solver");
    return {options().relaxation.get(), options().inner.get()};
  }

  /// Those that are known, and then the samples.
  std::vector<std::vector<double>> near_null_vectors(const Pivot& pivot) const {
    const Modes known = near_null_space(*pivot.field);
    std::vector<std::vector<double>> vectors(known.count);
    for (Index row = 0; row < pivot.field->size; ++row) {
      for (int mode = 0; mode < known.count; ++mode) vectors[mode].push_back(known[row][mode]);
    }
    Notes unused;
    const OperatorPtr relaxation = solvers()[0]->invert(pivot, nullptr, unused);
    relaxation->prepare();
    pivot.matrix->prepare();
    for (int draw = 0; draw < options().vectors; ++draw) {
      const RelaxedNoise noise(pivot.matrix, options().steps, relaxation.get(), draw);
      if (noise.squared_length(noise.smooth) > least_share * noise.squared_length(noise.rough))
        vectors.emplace_back(noise.smooth.begin(), noise.smooth.end());
    }
    return vectors;
  }
};

}  // namespace
}  // namespace multigrid

void AdaptiveOptions::declare(OptionList& list) {
  list.integer("vectors", vectors, {1, 32}, "The near-null vectors that are learnt.");
  list.integer("steps", steps, {1, 1000}, "The conjugate gradient steps that each of them takes.");
  list.strategy("relaxation", relaxation, "The preconditioner whose slow errors are sampled.");
  list.strategy("inner", inner, "The solver that is given the vectors.");
}

InnerSolverPtr adaptive(AdaptiveOptions options) {
  return std::make_shared<multigrid::Adaptive>(std::move(options));
}

}  // namespace unweave

#include "framework/src/solver/prepared_system.hpp"

#include "framework/src/reduction/plan_data.hpp"
#include "framework/src/reduction/transposed_application.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/comparison.hpp"
#include "unweave/framework/detail/system/empty_rows.hpp"

namespace unweave {
namespace {

std::shared_ptr<const Preconditioner> preconditioner_for(const BlockSystem& system,
                                                         const Recipe& recipe,
                                                         const PreparedSystem* previous) {
  const Preconditioner* known = previous != nullptr ? previous->preconditioner.get() : nullptr;
  try {
    return std::make_shared<const Preconditioner>(
        analyze(system, recipe, known != nullptr ? &known->plan() : nullptr), known);
  } catch (const PivotError&) {
    refuse_empty_rows(system);
    throw;
  }
}

/// The stopping test never lags: it is that of a fresh solver.
std::shared_ptr<const Scaling> scaling_for(const BlockSystem& system,
                                           const PreparedSystem* previous, const Plan* current) {
  if (previous != nullptr && same_equations(previous->system, system)) return previous->scaling;
  if (current == nullptr || !current->recipe().preprocess)
    return std::make_shared<const Scaling>(system);
  return std::make_shared<const Scaling>(system, PlanData::of(*current).preprocessing);
}

}  // namespace

PreparedSystem::PreparedSystem(BlockSystem given, const Recipe& recipe,
                               const PreparedSystem* previous)
    : system(std::move(given)),
      preconditioner(preconditioner_for(system, recipe, previous)),
      krylov{resolve_method(recipe.krylov.method, preconditioner->linearity()),
             recipe.krylov.restart},
      scaling(scaling_for(system, previous, &preconditioner->plan())) {}

PreparedSystem::PreparedSystem(BlockSystem given, const PreparedSystem& previous, Orientation use)
    : system(std::move(given)),
      preconditioner(previous.preconditioner),
      orientation(use),
      is_lagged(use == Orientation::plain || previous.is_lagged),
      krylov(previous.krylov),
      scaling(scaling_for(system, &previous, nullptr)) {
  setup.varying_seconds = 0;
  for (StageReport& stage : setup.stages) stage.seconds = 0;
  for (PieceReport& piece : setup.pieces) {
    piece.rebuilt = false;
    piece.seconds = 0;
  }
}

std::unique_ptr<PreparedSystem> PreparedSystem::transposed() {
  std::optional<BlockSystem> turned = unweave::transposed(system);
  if (!turned) throw InputError("a matrix-free block has no transpose, and so the system has none");
  const Notes& notes = TransposedApplication::of(*preconditioner).notes();
  auto result =
      std::make_unique<PreparedSystem>(std::move(*turned), *this, Orientation::transposed);
  result->setup.notes.insert(result->setup.notes.end(), notes.begin(), notes.end());
  if (const NullSpace& known = problem.null_space();
      known.left.dimension() == known.right.dimension()) {
    result->problem.null_space().right = known.left;
    result->problem.null_space().left = known.right;
  }
  return result;
}

void PreparedSystem::weigh(ConstSpan b, StoppingTest test) {
  Vector& weights = problem.weights();
  const Scaling::Completion completion = scaling->weights_for(b, weights);
  const bool is_equilibrated = test != StoppingTest::plain;
  if (!is_equilibrated) fill(weights, 1);
  // What a probe has measured holds in its own norm only.
  if (is_equilibrated != problem.is_equilibrated()) slow_modes.state = SlowModes::State::unknown;
  problem.set_equilibrated(is_equilibrated);
  problem.scales() = is_equilibrated ? scaling->completed_right(completion) : scaling->right();
  const double size = safe_norm(
      system.backend(), tabulate(system.rows(), [&](Index i) { return weights[i] * b[i]; }));
  if (size == 0) return;
  scale(1 / size, weights);
  scale(size, problem.scales());
}

}  // namespace unweave

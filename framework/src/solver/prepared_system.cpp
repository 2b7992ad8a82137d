#include "framework/src/solver/prepared_system.hpp"

#include <algorithm>
#include <utility>

#include "framework/src/reduction/plan_data.hpp"
#include "framework/src/reduction/transposed_application.hpp"
#include "framework/src/verification/measured_scaling.hpp"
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
  // A transpose only borrows its preconditioner.
  const bool replaces = known != nullptr && previous->orientation == Orientation::plain;
  try {
    return std::make_shared<const Preconditioner>(
        analyze(system, recipe, known != nullptr ? &known->plan() : nullptr), known, replaces);
  } catch (const PivotError&) {
    refuse_empty_rows(system);
    throw;
  }
}

/// The stopping test never lags: it is that of a fresh solver.
std::shared_ptr<const Scaling> scaling_for(const BlockSystem& system,
                                           const PreparedSystem* previous) {
  if (previous != nullptr && same_equations(previous->system, system)) return previous->scaling;
  return std::make_shared<const Scaling>(system, Preprocessing::of(system));
}

/// The fields that b drives neither directly nor through others, unless those are all.
std::vector<int> fields_idle_under(const BlockSystem& system, ConstSpan b) {
  std::vector<int> idle;
  std::vector<int> driven;
  for (int field = 0; field < system.field_count(); ++field)
    (max_norm(system.backend(), part_of(system, field, b)) == 0 ? idle : driven).push_back(field);
  for (std::size_t k = 0; k < driven.size(); ++k) {
    const auto is_reached = [&, source = driven[k]](int field) {
      return static_cast<bool>(system.block(field, source));
    };
    std::ranges::copy_if(idle, std::back_inserter(driven), is_reached);
    std::erase_if(idle, is_reached);
  }
  return driven.empty() ? std::vector<int>() : idle;
}

}  // namespace

PreparedSystem::PreparedSystem(BlockSystem given, const Recipe& recipe,
                               const PreparedSystem* previous)
    : system(std::move(given)),
      preconditioner(preconditioner_for(system, recipe, previous)),
      krylov{resolve_method(recipe.krylov.method, preconditioner->linearity()),
             recipe.krylov.restart},
      scaling(scaling_for(system, previous)) {}

PreparedSystem::PreparedSystem(BlockSystem given, const PreparedSystem& previous, Orientation use)
    : system(std::move(given)),
      preconditioner(previous.preconditioner),
      orientation(use),
      is_lagged(use == Orientation::plain || previous.is_lagged),
      is_last_resort(previous.is_last_resort),
      krylov(previous.krylov),
      scaling(scaling_for(system, &previous)) {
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
  if (std::vector<int> idle = fields_idle_under(system, b); idle != problem.idle_fields()) {
    // What was found holds for the fields that were solved for.
    problem.idle_fields() = std::move(idle);
    problem.null_space() = NullSpace(system);
    slow_modes = SlowModes(system);
  }
  // What a probe has measured holds in its own norm only.
  if (std::exchange(slow_modes_test, test) != test || is_last_resort)
    slow_modes.state = SlowModes::State::unknown;
  Vector& weights = problem.weights();
  if (test == StoppingTest::plain) {
    fill(weights, 1);
    problem.scales() = scaling->right();
  } else if (is_last_resort) {
    measure_scaling(problem, b);
  } else {
    problem.scales() = scaling->completed_right(scaling->weights_for(b, weights));
  }
  const double size = safe_norm(
      system.backend(), tabulate(system.rows(), [&](Index i) { return weights[i] * b[i]; }));
  if (size == 0) return;
  scale(1 / size, weights);
  scale(size, problem.scales());
}

}  // namespace unweave

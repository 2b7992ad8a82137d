#include "framework/src/solver/probing.hpp"

#include <algorithm>
#include <cmath>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {
namespace {

int run_probe(PreparedSystem& prepared, const SolverOptions& options, Supervisor& supervisor,
              ProbeOptions probing) {
  // A probe is no part of the caller's budget of iterations, which may be tight.
  constexpr int least_limit = 2000;
  probing.most_iterations = std::max(options.max_iterations, least_limit);
  probing.may_go_on = [&] { return supervisor.after_probe_iteration() == Stop::none; };
  return probe(prepared.problem, prepared.slow_modes, probing);
}

/// |M r| / |r|, or 0. A probe's error will lag behind its residual about as much.
double amplification_of(ScaledProblem& problem, ConstSpan r) {
  Vector error(r.size());
  problem.correction(r, error);
  const double ratio =
      whole_norm(field_norms(problem, error)) / norm(problem.system().backend(), r);
  return std::isfinite(ratio) ? ratio : 0;
}

/// The left null vectors are the right ones of the transpose, with the same recipe.
int search_transpose(PreparedSystem& prepared, const SolverOptions& options) {
  const std::optional<BlockSystem> system = transposed(prepared.system.in_field_order());
  if (!system) return 0;
  std::optional<PreparedSystem> turned;
  try {
    Recipe recipe = prepared.preconditioner->plan().recipe();
    recipe.krylov = {};
    turned.emplace(*system, recipe, nullptr);
  } catch (const Error&) {
    return 0;  // The caller sees that left vectors are missing.
  }
  turned->weigh(tabulate(system->rows(), [&](Index i) { return 1 / turned->scaling->left()[i]; }),
                StoppingTest::equilibrated);
  Supervisor patient;
  const int iterations = run_probe(*turned, options, patient, {.is_patient = false});
  const Subspace& found = turned->problem.null_space().right;
  for (int k = 0; k < found.dimension(); ++k)
    prepared.problem.null_space().left.include(found.vector(k));
  return iterations;
}

}  // namespace

int probe_slow_modes(PreparedSystem& prepared, const SolverOptions& options, Supervisor& supervisor,
                     int iterations, ConstSpan r) {
  // With shorter runs, GMRES would forget a slow mode before it has crossed its plateau.
  constexpr int least_restart = 50;
  Iteration* const method =
      prepared.krylov.restart >= least_restart ? prepared.method.get() : nullptr;
  return run_probe(
      prepared, options, supervisor,
      {.solve_iterations = iterations,
       .amplification =
           supervisor.expects_few_iterations() ? 0 : amplification_of(prepared.problem, r),
       .gmres = dynamic_cast<FullRecurrence*>(method)});
}

int search_null_space(PreparedSystem& prepared, const SolverOptions& options,
                      Supervisor& supervisor) {
  SlowModes& modes = prepared.slow_modes;
  modes.is_searched = true;
  const int iterations = modes.state == SlowModes::State::unknown
                             ? run_probe(prepared, options, supervisor, {.is_patient = false})
                             : 0;
  const NullSpace& known = prepared.problem.null_space();
  const bool lacks_left =
      !modes.has_large_null_space && known.left.dimension() < known.right.dimension();
  return iterations + (lacks_left ? search_transpose(prepared, options) : 0);
}

}  // namespace unweave

// Several right-hand sides. The first is solved alone, which settles the recipe and probes it. The
// others get their guesses a panel at a time, and each is then finished and verified as any solve.

#include <algorithm>
#include <cmath>
#include <utility>

#include "framework/src/krylov/panel_methods.hpp"
#include "framework/src/reduction/application.hpp"
#include "framework/src/solver/solver_state.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/symmetry.hpp"

namespace unweave {
namespace {

/// Whether panels can do what the solve of this report did.
bool suits_panels(const PreparedSystem& prepared, const SolverOptions& options,
                  const Report& latest) {
  return latest.converged && latest.iterations > 0 && !options.monitor && !options.field_history &&
         prepared.system.backend().processes() == 1 &&
         std::in_range<Index>(Offset{panel_width} * prepared.system.rows()) &&
         prepared.preconditioner->linearity() != Linearity::none &&
         prepared.slow_modes.deflation.space().dimension() == 0;
}

/// Improves the guesses for up to a panel of columns, about as far as `model` had to go.
PanelHistory improve_guesses(const PreparedSystem& prepared, const SolverOptions& options,
                             const Report& model, bool is_factorising, ConstSpan b, Span x) {
  const BlockSystem& system = prepared.system;
  const Offset rows = system.rows();
  const Offset count = std::ssize(b) / rows;
  const auto for_entries = [&](Numbering of, const auto& visit) {
    const std::span<const Index> order = system.permutation(of);
    const auto visit_row = [&](Offset i) {
      for (Offset k = 0; k < count; ++k)
        visit(i * panel_width + k, k * rows + (order.empty() ? i : order[i]), k);
    };
    parallel_for(system.rows(), visit_row, panel_width);
  };
  Vector given(rows * panel_width, 0.0);
  Vector sought(rows * panel_width, 0.0);
  for_entries(Numbering::equations, [&](Offset in_panel, Offset in_columns, Offset /*k*/) {
    given[in_panel] = b[in_columns];
  });
  for_entries(Numbering::unknowns, [&](Offset in_panel, Offset in_columns, Offset /*k*/) {
    sought[in_panel] = x[in_columns];
  });
  const double goal = std::clamp(model.residual, options.tolerance / 100, options.tolerance / 2);
  const bool suits_cg =
      prepared.preconditioner->is_symmetric() && is_symmetric(system) && !is_factorising;
  PanelHistory history = (suits_cg ? block_cg : panel_bicgstab)(
      {SystemOperator(system), Application::on_panels(*prepared.preconditioner),
       prepared.problem.weights(), given, sought, goal,
       std::min(options.max_iterations / 2, 2 * model.attempts.back().iterations + 2)});
  for (std::vector<double>& residuals : history) {
    if (!(residuals.back() < residuals.front())) residuals.resize(1);
  }
  for_entries(Numbering::unknowns, [&](Offset in_panel, Offset in_columns, Offset k) {
    if (history[k].size() > 1) x[in_columns] = sought[in_panel];
  });
  return history;
}

}  // namespace

std::vector<Report> Solver::State::solve_columns(ConstSpan b, Span x, int count) {
  // A panel costs as much as about this many vectors on their own.
  constexpr int least_in_panel = 3;
  const std::size_t rows = prepared->system.rows();
  std::vector<Report> reports;
  reports.reserve(count);
  const Report* alone = nullptr;  // The latest solve that had no panel.
  for (int first = 0; first < count;) {
    const int width = std::min(count - first, panel_width);
    if (alone == nullptr || width < least_in_panel || !suits_panels(*prepared, options, *alone) ||
        price_the_run(count - first)) {
      alone = &reports.emplace_back(
          solve(b.subspan(first * rows, rows), x.subspan(first * rows, rows), count - first));
      ++first;
      continue;
    }
    const Stopwatch watch;
    const PanelHistory residuals = improve_guesses(
        *prepared, options, *alone, candidates->is_factorising(prepared->system),
        b.subspan(first * rows, width * rows), x.subspan(first * rows, width * rows));
    const double seconds = watch.seconds() / width;
    for (int k = 0; k < width; ++k, ++first) {
      const Report before{.iterations = static_cast<int>(residuals[k].size()) - 1,
                          .history = residuals[k],
                          .solve_seconds = seconds};
      reports.push_back(
          solve(b.subspan(first * rows, rows), x.subspan(first * rows, rows), 0, &before));
    }
  }
  return reports;
}

}  // namespace unweave

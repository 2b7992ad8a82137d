#include "adapters/bindings/common/embedded_solver.hpp"

#include <fmt/core.h>

#include "framework/src/core/parallel.hpp"
#include "framework/src/core/stopwatch.hpp"
#include "framework/src/recipe/option_tables.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave {

SolverOptions with_options(SolverOptions options, const Setting& table) {
  try {
    OptionTables::read(table, Registry(), [&](OptionList& list) { options.declare(list); });
  } catch (const RecipeError& error) {
    throw InputError(error.what());
  }
  return options;
}

BlockSystem described_like(BlockSystem system, const BlockSystem& model) {
  const std::vector<std::string> attached = model.attached_names();
  for (int i = 0; i < model.field_count(); ++i) {
    system.describe(model.field(i));
    for (int j = 0; j < model.field_count(); ++j) {
      for (const std::string& name : attached) {
        const Block matrix = model.attached(name, i, j);
        if (matrix) system.attach(name, model.field(i).name, model.field(j).name, matrix);
      }
    }
  }
  return system;
}

EmbeddedSolver::EmbeddedSolver(const BlockSystem& system, const RecipeRequest& request,
                               const SolverOptions& options)
    : threads_(options.threads) {
  const ThreadScope threads(threads_);
  const Stopwatch watch;
  Choice choice = request.choose(system);
  choice_seconds_ = watch.seconds();
  solver_ = std::make_unique<ChoiceSolver>(system, std::move(choice), options);
}

void EmbeddedSolver::set_options(const SolverOptions& options) {
  solver_->set_options(options);
  threads_ = options.threads;
}

void EmbeddedSolver::update(const BlockSystem& system) {
  solver_->update(system);
  choice_seconds_ = 0;
}

void EmbeddedSolver::apply(ConstSpan r, Span z) {
  if (const Index rows = preconditioner().rows(); std::ssize(r) != rows) {
    throw InputError(fmt::format("r has {} entries; the system has {} rows", r.size(), rows));
  }
  const ThreadScope threads(threads_);
  if (r.data() == z.data()) {
    residual_.assign(r.begin(), r.end());
    r = residual_;
  }
  preconditioner().apply(r, z);
}

Outcome EmbeddedSolver::solve(ConstSpan b, Span x) {
  Outcome outcome{.report = solver_->solve(b, x)};
  outcome.setup_seconds = choice_seconds_ + outcome.report.setup.seconds;
  return outcome;
}

Setting EmbeddedSolver::describe(const Outcome& outcome) const {
  const ThreadScope threads(threads_);
  return {describe_outcome(outcome)};
}

}  // namespace unweave

// Every long computation here runs without the GIL, on copies of whatever Python could change.

#include <atomic>
#include <optional>

#include "adapters/bindings/python/src/callbacks.hpp"
#include "adapters/bindings/python/src/module.hpp"
#include "adapters/bindings/python/src/strategies.hpp"
#include "unweave/adapters/detail/report/json.hpp"
#include "unweave/adapters/detail/report/outcome.hpp"
#include "unweave/adapters/recipes/request.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/interruption.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/detail/solver/solver_options.hpp"
#include "unweave/strategies/automatic/orders.hpp"

namespace unweave::python {
namespace {

using Names = std::vector<std::string>;
using Rules = std::vector<std::tuple<std::string, nb::object>>;

RecipeRequest request_of(nb::handle recipe, const Names& order, const Names& edits,
                         const Rules& rules) {
  RecipeRequest request{.order = order, .edits = edits, .registry = python_registry()};
  if (nb::isinstance<nb::str>(recipe)) {
    request.recipe = nb::cast<std::string>(recipe);
  } else {
    request.recipe = recipe_of(recipe);
  }
  for (const auto& [name, propose] : rules) request.rules.push_back(python_rule(name, propose));
  return request;
}

std::function<bool(int, double)> monitor_of(Watch& watch) {
  return [&](int iteration, double residual) { return watch.proceed(iteration, residual); };
}

SolverOptions options_of(nb::handle options) { return with_options({}, setting_of(options)); }

/// One caller's turn at a solver, during which other Python threads run, and Python handles
/// signals.
class Turn {
 public:
  Turn(std::atomic<bool>& busy, Watch& watch)
      : signals_([&] { watch.handle_signals(); }), busy_(busy) {
    if (busy_.exchange(true)) {
      throw Error("the solver is inside another call; it serves one caller at a time");
    }
  }
  ~Turn() { busy_ = false; }
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;

 private:
  nb::gil_scoped_release unlocked_;
  InterruptionScope signals_;
  std::atomic<bool>& busy_;
};

}  // namespace

class PythonSolver {
 public:
  PythonSolver(BlockSystem system, nb::handle recipe, const Names& order, const Names& edits,
               const Rules& rules, nb::handle options) {
    const SolverOptions asked = options_of(options);
    const BlockSystem own = std::move(system);
    const RecipeRequest request = request_of(recipe, order, edits, rules);
    const Turn turn(busy_, watch_);
    solver_ = make_solver(own, request, asked);
  }

  void set_options(nb::handle options) {
    const Setting table = setting_of(options);
    const Turn turn(busy_, watch_);
    solver_->set_options(with_options(solver_->options(), table));
  }

  void update(BlockSystem system) {
    const BlockSystem own = std::move(system);
    const Turn turn(busy_, watch_);
    solver_->update(own);
  }

  void apply(const ArrayOf<const double>& r, const ArrayOf<double>& z, bool transposed) {
    const Turn turn(busy_, watch_);
    transposed ? solver_->apply_transposed(span_of(r), span_of(z))
               : solver_->apply(span_of(r), span_of(z));
  }

  /// b and x hold the same number of columns, one after the other.
  nb::object solve(const ArrayOf<const double>& b, const ArrayOf<double>& x, bool transposed,
                   nb::handle monitor) {
    return tree_from([&] {
      watch_.set_monitor(monitor);
      // Columns that nobody watches can be solved together.
      SolverOptions options = solver_->options();
      options.monitor = monitor.is_none() ? nullptr : monitor_of(watch_);
      solver_->set_options(std::move(options));
      const ThreadScope threads(solver_->options().threads);
      const std::size_t rows = solver_->preconditioner().rows();
      std::vector<Report> reports;
      if (!transposed && b.size() > rows) reports = solver_->solve_columns(span_of(b), span_of(x));
      for (std::size_t start = reports.size() * rows; start < b.size(); start += rows) {
        const ConstSpan given = span_of(b).subspan(start, rows);
        const Span sought = span_of(x).subspan(start, rows);
        reports.push_back(transposed ? solver_->solve_transposed(given, sought)
                                     : solver_->solve(given, sought));
      }
      return Setting{describe_outcome(outcome_of_columns(std::move(reports), 0))};
    });
  }

  nb::object recipe() {
    return tree_from([&] { return to_setting(solver_->preconditioner().plan().recipe()); });
  }

  nb::object plan() {
    return tree_from([&] { return Setting{solver_->preconditioner().plan().to_text()}; });
  }

  nb::object reasons() {
    return tree_from([&] { return list_of(solver_->choice().reasons); });
  }

  nb::object rebuilt() {
    return tree_from([&] {
      Names names;
      for (const PieceReport& piece : solver_->preconditioner().setup().pieces) {
        if (piece.rebuilt) names.push_back(piece.name);
      }
      return list_of(names);
    });
  }

 private:
  template <class Work>
  nb::object tree_from(const Work& work) {
    const auto in_turn = [&] {
      const Turn turn(busy_, watch_);
      return work();
    };
    return tree_of(in_turn());
  }

  std::atomic<bool> busy_ = false;
  Watch watch_;
  std::optional<Solver> solver_;
};

namespace {

Setting candidate_tree(const Candidate& candidate) {
  Setting::Table table = {{"order", list_of(candidate.order)},
                          {"variant", {candidate.variant}},
                          {"obstacle", {candidate.obstacle}},
                          {"expected_iterations", {candidate.expected_iterations}},
                          {"cost", {candidate.cost}}};
  if (candidate.recipe) table.push_back({"recipe", to_setting(*candidate.recipe)});
  if (const auto& report = candidate.report) {
    table.push_back({"report", {describe_outcome({*report, report->setup.seconds})}});
  }
  return {std::move(table)};
}

nb::object rank_orders(BlockSystem given, const ArrayOf<const double>& b, nb::handle recipe,
                       const Names& edits, nb::handle options, int trial_iterations, int budget,
                       bool vary_shapes, bool vary_updates, double most_solves,
                       nb::handle progress) {
  Watch watch;
  const BlockSystem system = std::move(given);
  const RecipeRequest request = request_of(recipe, {}, edits, {});
  const OrderOptions search_options{.solver = options_of(options),
                                    .trial_iterations = trial_iterations,
                                    .budget = budget,
                                    .vary_shapes = vary_shapes,
                                    .vary_updates = vary_updates,
                                    .most_solves = most_solves,
                                    .progress = [&](const std::string& text) {
                                      const nb::gil_scoped_acquire locked;
                                      progress(text);
                                    }};
  const auto search = [&] {
    const nb::gil_scoped_release unlocked;
    const InterruptionScope signals([&] { watch.handle_signals(); });
    const ThreadScope threads(search_options.solver.threads);
    const Ranking found = search_orders(system, span_of(b), request, search_options);
    return Setting{Setting::Table{{"candidates", list_of(found.candidates, candidate_tree)},
                                  {"notes", list_of(found.notes)}}};
  };
  return tree_of(search());
}

}  // namespace

void bind_solvers(nb::module_& module) {
  nb::class_<PythonSolver>(module, "Solver")
      .def(
          nb::init<BlockSystem, nb::handle, const Names&, const Names&, const Rules&, nb::handle>())
      .def("set_options", &PythonSolver::set_options)
      .def("update", &PythonSolver::update)
      .def("apply", &PythonSolver::apply)
      .def("solve", &PythonSolver::solve, nb::arg(), nb::arg(), nb::arg(), nb::arg().none())
      .def("recipe", &PythonSolver::recipe)
      .def("plan", &PythonSolver::plan)
      .def("reasons", &PythonSolver::reasons)
      .def("rebuilt", &PythonSolver::rebuilt);
  module.def("orders", rank_orders);
}

}  // namespace unweave::python

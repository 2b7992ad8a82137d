// Options, set-up, solves and reports.

#include <utility>

#include <fmt/format.h>

#include "adapters/bindings/c/src/handle.hpp"
#include "unweave/adapters/detail/files/words.hpp"
#include "unweave/adapters/detail/report/json.hpp"
#include "unweave/adapters/recipes/toml.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/detail/core/stopwatch.hpp"
#include "unweave/framework/detail/solver/solver_options.hpp"
#include "unweave/framework/detail/system/comparison.hpp"

using namespace unweave;
using namespace unweave::c;

namespace {

Setting setting_from_word(const std::string& word) {
  if (word == "true" || word == "false") return {word == "true"};
  if (const auto integer = to_integer(word)) return {*integer};
  if (const auto real = to_real(word)) return {*real};
  return {word};
}

void replace_options(unweave_solver& handle, SolverOptions options) {
  if (handle.solver) handle.solver->set_options(options);
  handle.options = std::move(options);
}

void change_option(unweave_solver& handle, const std::string& key, const Setting& value) {
  replace_options(handle, with_options(handle.options, {Setting::Table{{key, value}}}));
}

/// Splits the matrix into its blocks, and calls `use` on the system.
template <class Use>
void with_system(unweave_solver& handle, const unweave_csr* matrix, const Use& use) {
  const ThreadScope threads(handle.options.threads);
  const Stopwatch watch;
  const BlockSystem& fields = fields_of(handle);
  const BlockSystem system = described_like(
      system_from_arrays(matrix_argument(matrix, fields.rows(), fields.rows()), handle.labels),
      fields);
  const double seconds = watch.seconds();
  use(system);
  handle.split_seconds = seconds;
}

const BlockSystem& blocks_of(unweave_solver& handle) {
  if (fields_of(handle).entries() == 0)
    throw SequenceError("there are no blocks; call unweave_set_block first");
  return fields_of(handle);
}

void conclude(unweave_solver& handle, const std::string& function, std::vector<Report> reports) {
  handle.outcome = outcome_of_columns(std::move(reports), handle.split_seconds);
  if (handle.outcome->report.converged) return;
  handle.status = UNWEAVE_NOT_CONVERGED;
  handle.message = function + ": " + verdict_text(handle.outcome->report);
}

const FieldReport& field_report(unweave_solver& handle, const char* field) {
  const Report& report = outcome_of(handle).report;
  return report.fields.at(fields_of(handle).index_of(text_argument(field, "field")));
}

}  // namespace

unweave_status unweave_set_option(unweave_solver* solver, const char* key, const char* value) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    change_option(handle, text_argument(key, "key"),
                  setting_from_word(text_argument(value, "value")));
  });
}

unweave_status unweave_set_tolerance(unweave_solver* solver, double tolerance) {
  return call(solver, __func__,
              [&](unweave_solver& handle) { change_option(handle, "tolerance", {tolerance}); });
}

unweave_status unweave_set_monitor(unweave_solver* solver, unweave_monitor monitor, void* context) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    SolverOptions options = handle.options;
    options.monitor = [=](int iteration, double residual) {
      return monitor == nullptr || monitor(iteration, residual, context) == 0;
    };
    replace_options(handle, std::move(options));
  });
}

unweave_status unweave_setup(unweave_solver* solver, const unweave_csr* matrix) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    with_system(handle, matrix, [&](const BlockSystem& system) {
      handle.solver = make_solver(system, handle.request, handle.options);
    });
  });
}

unweave_status unweave_update(unweave_solver* solver, const unweave_csr* matrix) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    Solver& built = solver_of(handle);
    with_system(handle, matrix, [&](const BlockSystem& system) { built.update(system); });
  });
}

unweave_status unweave_setup_blocks(unweave_solver* solver) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    handle.solver = make_solver(blocks_of(handle), handle.request, handle.options);
    handle.split_seconds = 0;
  });
}

unweave_status unweave_update_blocks(unweave_solver* solver) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    Solver& built = solver_of(handle);
    built.update(blocks_of(handle));
    handle.split_seconds = 0;
  });
}

unweave_status unweave_apply_transposed(unweave_solver* solver, int64_t rows, const double* r,
                                        double* z) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    solver_of(handle).apply_transposed(array_argument(r, rows, "r"), array_argument(z, rows, "z"));
  });
}

unweave_status unweave_apply(unweave_solver* solver, int64_t rows, const double* r, double* z) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    solver_of(handle).apply(array_argument(r, rows, "r"), array_argument(z, rows, "z"));
  });
}

unweave_status unweave_solve(unweave_solver* solver, int64_t rows, const double* b, double* x) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    conclude(handle, "unweave_solve",
             {solver_of(handle).solve(array_argument(b, rows, "b"), array_argument(x, rows, "x"))});
  });
}

unweave_status unweave_solve_transposed(unweave_solver* solver, int64_t rows, const double* b,
                                        double* x) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    conclude(handle, "unweave_solve_transposed",
             {solver_of(handle).solve_transposed(array_argument(b, rows, "b"),
                                                 array_argument(x, rows, "x"))});
  });
}

unweave_status unweave_solve_columns(unweave_solver* solver, int64_t rows, int64_t columns,
                                     const double* b, double* x) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    Solver& built = solver_of(handle);
    if (rows != built.preconditioner().rows() || columns < 1 || !std::in_range<Index>(columns)) {
      throw InputError(
          fmt::format("b and x are {} x {}; expected {} rows, and the same columns in both", rows,
                      columns, built.preconditioner().rows()));
    }
    conclude(handle, "unweave_solve_columns",
             built.solve_columns(array_argument(b, rows * columns, "b"),
                                 array_argument(x, rows * columns, "x")));
  });
}

unweave_status unweave_get_report(unweave_solver* solver, unweave_report* report) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    require_pointer(report, "report");
    const Outcome& outcome = outcome_of(handle);
    *report = {.converged = outcome.report.converged ? 1 : 0,
               .iterations = outcome.report.iterations,
               .residual = outcome.report.residual,
               .setup_seconds = outcome.setup_seconds,
               .solve_seconds = outcome.report.solve_seconds,
               .density = outcome.report.setup.density};
    name_of(outcome.report.reason).copy(report->reason, sizeof report->reason - 1);
  });
}

unweave_status unweave_get_field_residual(unweave_solver* solver, const char* field,
                                          double* residual) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    require_pointer(residual, "residual");
    *residual = field_report(handle, field).residual;
  });
}

unweave_status unweave_get_estimated_error(unweave_solver* solver, const char* field,
                                           double* error) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    require_pointer(error, "error");
    *error = field_report(handle, field).estimated_error;
  });
}

unweave_status unweave_get_report_json(unweave_solver* solver, const char** text) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    require_pointer(static_cast<const void*>(text), "text");
    const Outcome& outcome = outcome_of(handle);
    const ThreadScope threads(handle.options.threads);
    handle.text = to_json({describe_outcome(outcome)});
    *text = handle.text.c_str();
  });
}

unweave_status unweave_get_recipe_toml(unweave_solver* solver, const char** text) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    require_pointer(static_cast<const void*>(text), "text");
    handle.text = to_toml(solver_of(handle).preconditioner().plan().recipe());
    *text = handle.text.c_str();
  });
}

#include "unweave/adapters/detail/report/outcome.hpp"

#include <algorithm>
#include <fstream>

#include <fmt/format.h>
#include <sys/resource.h>

#include "unweave/adapters/detail/report/json.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/detail/core/text.hpp"

namespace unweave {
namespace {

double own_peak_memory_bytes() {
  // On Linux, getrusage would also count the peak of the program that started this one.
  std::ifstream status("/proc/self/status");
  for (std::string key; status >> key;) {
    if (double kilobytes = 0; key == "VmHWM:" && status >> kilobytes) return 1024 * kilobytes;
  }
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
#if defined(__APPLE__)
  return static_cast<double>(usage.ru_maxrss);
#else
  return 1024.0 * static_cast<double>(usage.ru_maxrss);
#endif
}

/// Of the process that has needed most.
std::int64_t peak_memory_bytes(const Backend& backend) {
  double bytes = own_peak_memory_bytes();
  backend.reduce_max({&bytes, 1});
  return static_cast<std::int64_t>(bytes);
}

double apply_seconds(const Report& report, std::size_t stage) {
  return stage < report.stage_seconds.size() ? report.stage_seconds[stage] : 0;
}

Setting describe_field_reports(const Outcome& outcome) {
  Setting::List fields;
  for (const FieldReport& field : outcome.report.fields) {
    Setting::Table table = {{"name", {field.name}},
                            {"size", {field.size}},
                            {"residual", {field.residual}},
                            {"estimated_error", {field.estimated_error}},
                            {"error_is_relative", {field.error_is_relative}}};
    if (!field.history.empty()) table.push_back({"history", list_of(field.history)});
    if (!outcome.errors.empty()) table.push_back({"error", {outcome.errors[fields.size()]}});
    fields.push_back({std::move(table)});
  }
  return {std::move(fields)};
}

Setting describe_stage_reports(const Report& report) {
  Setting::List stages;
  for (const StageReport& stage : report.setup.stages) {
    stages.push_back({Setting::Table{{"name", {stage.name}},
                                     {"inner", {stage.inner}},
                                     {"size", {stage.size}},
                                     {"setup_seconds", {stage.seconds}},
                                     {"apply_seconds", {apply_seconds(report, stages.size())}}}});
  }
  return {std::move(stages)};
}

Setting::Table describe_attempt(const Attempt& attempt) {
  Setting::Table table = {{"recipe", {std::int64_t{attempt.recipe}}},
                          {"name", {attempt.name}},
                          {"outcome", {std::string(name_of(attempt.outcome))}},
                          {"lagged", {attempt.lagged}},
                          {"iterations", {std::int64_t{attempt.iterations}}},
                          {"residual", {attempt.residual}},
                          {"work", {attempt.work}},
                          {"expected_work", {attempt.expected_work}},
                          {"direct_work", {attempt.direct_work}},
                          {"bytes", {attempt.bytes}},
                          {"message", {attempt.message}}};
  const bool has_iterated = attempt.outcome != Attempt::Outcome::not_built &&
                            attempt.outcome != Attempt::Outcome::over_budget;
  table.push_back({"reason", {std::string(has_iterated ? name_of(attempt.reason) : "")}});
  return table;
}

std::string field_table(const Outcome& outcome) {
  TextTable table = {{"field", "rows", "residual", "estimated error"}};
  if (!outcome.errors.empty()) table.back().emplace_back("error");
  for (std::size_t k = 0; k < outcome.report.fields.size(); ++k) {
    const FieldReport& field = outcome.report.fields[k];
    table.push_back({field.name, std::to_string(field.size), fmt::format("{:.1e}", field.residual),
                     fmt::format("{:.1e}{}", field.estimated_error,
                                 field.error_is_relative ? "" : " of all fields")});
    if (!outcome.errors.empty()) table.back().push_back(fmt::format("{:.1e}", outcome.errors[k]));
  }
  return aligned(table);
}

}  // namespace

TextTable stage_table(const Report& report) {
  TextTable table = {{"stage", "rows", "inner", "set-up", "apply"}};
  for (const StageReport& stage : report.setup.stages) {
    table.push_back({stage.name, std::to_string(stage.size), stage.inner,
                     fmt::format("{:.3f} s", stage.seconds),
                     fmt::format("{:.3f} s", apply_seconds(report, table.size() - 1))});
  }
  return table;
}

Outcome outcome_of_columns(std::vector<Report> reports, double split_seconds) {
  auto worst = std::ranges::find(reports, false, &Report::converged);
  if (worst == reports.end())
    worst = std::ranges::max_element(reports, {}, &Report::estimated_error);
  Outcome outcome{*worst, split_seconds + reports.back().setup.seconds};
  if (reports.size() > 1) outcome.columns = std::move(reports);
  return outcome;
}

Setting::Table describe_outcome(const Outcome& outcome) {
  const Report& report = outcome.report;
  Offset rows = 0;
  for (const FieldReport& field : report.fields) rows += field.size;
  Setting::Table table = {{"converged", {report.converged}},
                          {"reason", {std::string(name_of(report.reason))}},
                          {"method", {std::string(name_of(report.method))}},
                          {"iterations", {std::int64_t{report.iterations}}},
                          {"residual", {report.residual}},
                          {"estimated_error", {report.estimated_error}},
                          {"misfit", {report.misfit}},
                          {"null_vectors", {std::int64_t{report.null_vectors}}},
                          {"probe_iterations", {std::int64_t{report.probe_iterations}}},
                          {"lagged", {report.lagged}},
                          {"setup_seconds", {outcome.setup_seconds}},
                          {"varying_setup_seconds", {report.setup.varying_seconds}},
                          {"solve_seconds", {report.solve_seconds}},
                          {"product_seconds", {report.product_seconds}},
                          {"preconditioner_seconds", {report.preconditioner_seconds}},
                          {"density", {report.setup.density}},
                          {"peak_memory_bytes", {peak_memory_bytes(*outcome.backend)}},
                          {"processes", {std::int64_t{outcome.backend->processes()}}},
                          {"threads", {std::int64_t{thread_count()}}},
                          {"rows", {rows}},
                          {"order", list_of(report.setup.order)},
                          {"fields", describe_field_reports(outcome)},
                          {"stages", describe_stage_reports(report)},
                          {"attempts", list_of(report.attempts, describe_attempt)},
                          {"notes", list_of(report.setup.notes)},
                          {"history", list_of(report.history)}};
  const auto describe_column = [&](const Report& column) {
    return describe_outcome(
        {.report = column, .setup_seconds = outcome.setup_seconds, .backend = outcome.backend});
  };
  if (!outcome.columns.empty())
    table.push_back({"columns", list_of(outcome.columns, describe_column)});
  return table;
}

std::string verdict_text(const Report& report) {
  const std::string verdict =
      report.converged ? "converged" : fmt::format("NOT CONVERGED ({})", name_of(report.reason));
  return fmt::format("{} after {} iteration{} of {}, residual {:.1e}, estimated error {:.1e}",
                     verdict, report.iterations, report.iterations == 1 ? "" : "s",
                     name_of(report.method), report.residual, report.estimated_error);
}

std::string cost_text(const Outcome& outcome) {
  return fmt::format("set-up {:.3f} s, solve {:.3f} s, density {:.2f}, peak memory {:.0f} MB",
                     outcome.setup_seconds, outcome.report.solve_seconds,
                     outcome.report.setup.density,
                     static_cast<double>(peak_memory_bytes(*outcome.backend)) / 1e6);
}

std::string outcome_text(const Outcome& outcome) {
  const Report& report = outcome.report;
  std::string text = fmt::format("order   {}\nresult  {}\ncost    {}\n", joined(report.setup.order),
                                 verdict_text(report), cost_text(outcome));
  for (std::size_t k = 0; k < outcome.columns.size(); ++k)
    text += fmt::format("rhs {:<3} {}\n", k + 1, verdict_text(outcome.columns[k]));
  for (const std::string& note : report.setup.notes) text += fmt::format("note    {}\n", note);

  constexpr std::size_t most_rows_shown = 13;
  TextTable stages = stage_table(report);
  const std::size_t hidden = stages.size() - std::min(stages.size(), most_rows_shown);
  stages.resize(stages.size() - hidden);
  return fmt::format("{}\n{}\n{}{}", text, field_table(outcome), aligned(stages),
                     hidden > 0 ? fmt::format("and {} more, in --json\n", hidden) : "");
}

}  // namespace unweave

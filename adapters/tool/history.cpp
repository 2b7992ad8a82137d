#include "adapters/tool/history.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "unweave/adapters/detail/page/plot.hpp"
#include "unweave/adapters/detail/report/json.hpp"
#include "unweave/adapters/detail/report/outcome.hpp"
#include "unweave/adapters/detail/report/text_table.hpp"

namespace unweave {
namespace {

struct HistoryTotals {
  Offset rows = 0;
  std::int64_t iterations = 0;
  double setup_seconds = 0;
  double solve_seconds = 0;
  double largest_error = 0;
};

HistoryTotals totals_of(const History& history) {
  HistoryTotals totals;
  for (const FieldReport& field : history.front().report.fields) totals.rows += field.size;
  for (const StepRecord& step : history) {
    totals.iterations += step.report.iterations;
    totals.setup_seconds += step.report.setup.seconds;
    totals.solve_seconds += step.report.solve_seconds;
    totals.largest_error = std::max(totals.largest_error, step.pressure_error.value_or(0));
  }
  return totals;
}

Setting::Table describe_step(const StepRecord& step) {
  Setting::Table table = {{"time", {step.time}},
                          {"dt", {step.length}},
                          {"converged", {step.report.converged}},
                          {"iterations", {std::int64_t{step.report.iterations}}},
                          {"lagged", {step.report.lagged}},
                          {"residual", {step.report.residual}},
                          {"setup_seconds", {step.report.setup.seconds}},
                          {"solve_seconds", {step.report.solve_seconds}},
                          {"peak_pressure", {step.peak_pressure}}};
  if (step.pressure_error && step.exact_peak_pressure) {
    table.push_back({"exact_peak_pressure", {*step.exact_peak_pressure}});
    table.push_back({"pressure_error", {*step.pressure_error}});
  }
  return table;
}

/// The first step, the last, and others evenly between them.
TextTable sampled_steps(const History& history) {
  const std::size_t shown = std::min<std::size_t>(history.size(), 12);
  TextTable table = {{"step", "time (s)", "dt (s)", "iterations", "peak pressure (Pa)"}};
  if (history.front().pressure_error) table.back().emplace_back("error");
  for (std::size_t row = 0; row < shown; ++row) {
    const std::size_t k = row * (history.size() - 1) / std::max<std::size_t>(shown - 1, 1);
    const StepRecord& step = history[k];
    table.push_back({std::to_string(k + 1), fmt::format("{:.4g}", step.time),
                     fmt::format("{:.4g}", step.length), std::to_string(step.report.iterations),
                     fmt::format("{:.5g}", step.peak_pressure)});
    if (step.pressure_error) {
      table.back().push_back(fmt::format("{:.2f}%", 100 * *step.pressure_error));
    }
  }
  return table;
}

template <class Value>
PlotSeries against_time(const History& history, PlotSeries series, const Value& value) {
  for (const StepRecord& step : history) series.points.push_back({step.time, value(step)});
  return series;
}

}  // namespace

StepRecord record_step(const Case& simulated, const TimeStep& step) {
  const Mesh& mesh = simulated.model.mesh();
  const Vector& pressure = step.state.pressure;
  const auto peak = std::max_element(pressure.begin(), pressure.end(),
                                     [](double a, double b) { return std::abs(a) < std::abs(b); });
  StepRecord record{step.state.time, step.length, step.report, *peak};
  if (simulated.exact) {
    const Point place = mesh.cell_centre(static_cast<Index>(peak - pressure.begin()));
    record.pressure_error = pressure_error(mesh, step.state, *simulated.exact);
    record.exact_peak_pressure = simulated.exact->at(place, step.state.time);
  }
  return record;
}

Setting::Table describe_history(const History& history) {
  const HistoryTotals totals = totals_of(history);
  return {{"converged", {history.back().report.converged}},
          {"reason", {std::string(name_of(history.back().report.reason))}},
          {"rows", {totals.rows}},
          {"iterations", {totals.iterations}},
          {"setup_seconds", {totals.setup_seconds}},
          {"solve_seconds", {totals.solve_seconds}},
          {"steps", list_of(history, describe_step)}};
}

std::string history_text(const History& history) {
  const HistoryTotals totals = totals_of(history);
  std::string text = fmt::format("result  {}\n", history_verdict(history));
  text += fmt::format("cost    {} iterations on {} rows, set-up {:.3f} s, solve {:.3f} s\n",
                      totals.iterations, totals.rows, totals.setup_seconds, totals.solve_seconds);
  if (history.front().pressure_error) {
    text +=
        fmt::format("error   at most {:.2f}% of the initial pressure, against the closed form\n",
                    100 * totals.largest_error);
  }
  return fmt::format("{}\n{}", text, aligned(sampled_steps(history)));
}

std::string history_verdict(const History& history) {
  const StepRecord& last = history.back();
  if (last.report.converged) {
    return fmt::format("reached {:g} s at step {}", last.time, history.size());
  }
  return fmt::format("step {}: {}", history.size(), verdict_text(last.report));
}

void add_history(Page& page, const History& history) {
  const PlotAxis time = {"time (s)", true};
  const bool has_closed_form = history.front().pressure_error.has_value();
  std::vector<PlotSeries> pressures = {
      against_time(history, {.name = "computed", .style = PlotSeries::Style::dots},
                   [](const StepRecord& step) { return step.peak_pressure; })};
  if (has_closed_form) {
    pressures.push_back(against_time(history, {.name = "closed form"}, [](const StepRecord& step) {
      return *step.exact_peak_pressure;
    }));
  }
  page.add("Pressure", plot(time, {"pressure (Pa)"}, pressures),
           "In the cell where it is largest in magnitude.");
  if (has_closed_form) {
    const auto error = [](const StepRecord& step) { return 100 * *step.pressure_error; };
    page.add("Error", plot(time, {"error (%)"}, {against_time(history, {}, error)}),
             "The root mean square over the body, relative to the initial pressure.");
  }
  const auto iterations = [](const StepRecord& step) { return 1.0 * step.report.iterations; };
  page.add("Iterations", plot(time, {"iterations"}, {against_time(history, {}, iterations)}));
  page.add("Steps", html_table(sampled_steps(history)), "The cards below show the last step.",
           Page::Width::full);
}

}  // namespace unweave

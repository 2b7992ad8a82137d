#include "unweave/adapters/detail/page/sections.hpp"

#include "adapters/src/page/pictures.hpp"
#include "unweave/adapters/recipes/toml.hpp"
#include "unweave/framework/detail/core/text.hpp"

namespace unweave {
namespace {

Html convergence_plot(const Report& report) {
  const PlotSeries recomputed{"recomputed",
                              {{static_cast<double>(report.iterations), report.residual}},
                              PlotSeries::Style::dots};
  std::vector<PlotSeries> series = {history_series("estimate", report.history), recomputed};
  for (const FieldReport& field : report.fields) {
    if (field.history.empty() || report.fields.size() == 1) continue;
    series.push_back(history_series(field.name, field.history));
    series.back().style = PlotSeries::Style::dashes;
  }
  return plot({"iteration"}, {"relative residual", true}, series);
}

Html field_chart(const Report& report, const std::vector<double>& errors) {
  std::vector<std::string> series = {"residual", "estimated error"};
  if (!errors.empty()) series.emplace_back("error");
  std::vector<BarGroup> groups;
  for (std::size_t k = 0; k < report.fields.size(); ++k) {
    groups.push_back(
        {report.fields[k].name, {report.fields[k].residual, report.fields[k].estimated_error}});
    if (!errors.empty()) groups.back().values.push_back(errors[k]);
  }
  return bar_chart({"relative size", true}, series, groups);
}

Html stage_chart(const Report& report) {
  std::vector<BarGroup> groups;
  for (std::size_t k = 0; k < report.setup.stages.size(); ++k) {
    groups.push_back({report.setup.stages[k].name, {report.setup.stages[k].seconds}});
    if (k < report.stage_seconds.size()) groups.back().values.push_back(report.stage_seconds[k]);
  }
  return bar_chart({"seconds"}, {"set-up", "apply"}, groups);
}

}  // namespace

PlotSeries history_series(std::string name, ConstSpan history) {
  PlotSeries series{.name = std::move(name)};
  for (const double residual : history) {
    series.points.push_back({static_cast<double>(series.points.size()), residual});
  }
  return series;
}

void add_structure(Page& page, const BlockSystem& system, const Plan& plan) {
  for (const BlockGraph& graph : plan.graphs()) {
    page.add(
        "Block graph", graph_picture(graph),
        "The stages in their order, clockwise from the top. Block (i, j) is an arrow from i to "
        "j, and a diagonal block is a ring. Fill is dashed, and dotted if it is matrix-free.");
  }
  if (system.backend().processes() > 1) return;  // No process sees the whole pattern.
  page.add("Sparsity", sparsity_picture(system),
           "The rows are ordered field by field. A small field is drawn larger than it is.");
}

void add_solve(Page& page, const Report& report, const std::vector<double>& errors) {
  page.add("Convergence", convergence_plot(report));
  page.add("Fields", field_chart(report, errors),
           "The squares of the fields' residuals add up to that of the whole.");
  page.add("Time per stage", stage_chart(report));
  if (!report.setup.notes.empty()) {
    page.add("Notes", preformatted(joined(report.setup.notes, "\n")), "", Page::Width::full);
  }
}

void add_recipe(Page& page, const Recipe& recipe) {
  page.add("Recipe", preformatted(to_toml(recipe)), "Save this text, and pass it to --recipe.",
           Page::Width::full);
}

}  // namespace unweave

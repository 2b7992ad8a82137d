#include "unweave/strategies/automatic/orders.hpp"

#include <cmath>

#include <fmt/format.h>

#include "adapters/tool/flags.hpp"
#include "adapters/tool/progress_line.hpp"
#include "adapters/tool/recipe_flags.hpp"
#include "adapters/tool/solver_flags.hpp"
#include "adapters/tool/system_flags.hpp"
#include "unweave/adapters/detail/page/plot.hpp"
#include "unweave/adapters/detail/page/sections.hpp"
#include "unweave/adapters/detail/report/json.hpp"
#include "unweave/adapters/detail/report/outcome.hpp"
#include "unweave/adapters/recipes/toml.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {
namespace {

/// What a candidate that had no trial reports: no iterations, and no residual.
Report untried_report(const Candidate& candidate, const BlockSystem& system) {
  Report report{.residual = std::nan(""), .setup = {.order = candidate.order}};
  for (const std::string& name : system.field_names()) {
    report.fields.push_back(
        {name, global_count(system.backend(), system.field(name).size), report.residual});
  }
  return report;
}

Setting::Table describe_candidate(const Candidate& candidate, const BlockSystem& system) {
  const Report report = candidate.report ? *candidate.report : untried_report(candidate, system);
  Setting object{describe_outcome(
      {.report = report, .setup_seconds = report.setup.seconds, .backend = &system.backend()})};
  if (!candidate.report) *object.find("reason") = {candidate.obstacle};
  Setting::Table table = std::get<Setting::Table>(std::move(object.value));
  table.insert(table.end(), {{"variant", {candidate.variant}},
                             {"expected_iterations", {candidate.expected_iterations}},
                             {"cost", {candidate.cost}}});
  return table;
}

TextTable ranking_table(const Ranking& search) {
  TextTable table = {{"order", "iterations", "cost", "density", "residual"}};
  for (const Candidate& candidate : search.candidates) {
    if (!candidate.report) continue;
    const Report& report = *candidate.report;
    const bool ends = std::isfinite(candidate.cost);
    const std::string iterations =
        fmt::format("{}{:.0f}", report.converged ? "" : "about ", candidate.expected_iterations);
    table.push_back({candidate.name(), ends ? iterations : "no progress",
                     ends ? fmt::format("{:.0f}", candidate.cost) : "-",
                     fmt::format("{:.2f}", report.setup.density),
                     fmt::format("{:.1e}", report.residual)});
  }
  return table;
}

/// The orders that cannot work, and what the search left out.
std::string search_remarks(const Ranking& search) {
  std::string text;
  for (const Candidate& candidate : search.candidates) {
    if (candidate.report) continue;
    text += fmt::format("{} cannot work: {}\n", candidate.name(), candidate.obstacle);
  }
  for (const std::string& note : search.notes) text += note + '\n';
  return text;
}

Html trials_plot(const Ranking& search) {
  constexpr std::size_t most_drawn = 6;
  std::vector<PlotSeries> series;
  for (const Candidate& candidate : search.candidates) {
    if (!candidate.report || series.size() == most_drawn) continue;
    series.push_back(history_series(candidate.name(), candidate.report->history));
  }
  return plot({"iteration"}, {"relative residual", true}, series);
}

std::string best_text(const Candidate& best) {
  if (!best.report) return "no order can work";
  return fmt::format("{}, {}", best.name(), verdict_text(*best.report));
}

class OrdersCommand final : public Command {
 public:
  explicit OrdersCommand(const Host& host) : host_(host) {}

  std::string_view name() const override { return "orders"; }
  std::string_view summary() const override { return "Rank the orders of elimination"; }

  void declare(CLI::App& app) override {
    add_parsed(app, "--budget", "N", search_.budget,
               fmt::format("The most orders to try [{}]", search_.budget), whole_number(1));
    add_parsed(app, "--most-solves", "X", search_.most_solves,
               "Start no trial after the work of this many best solves", positive_number);
    add_parsed(app, "--trial-iterations", "N", search_.trial_iterations,
               fmt::format("A longer solve is judged by its rate [{}]", search_.trial_iterations),
               whole_number(1));
    app.add_flag("--vary-shapes", search_.vary_shapes, "Also try each order with the other shapes");
    app.add_flag("--vary-updates", search_.vary_updates,
                 "Also try each order with other Schur updates");
    add_value(app, "--save", "FILE.toml", save_, "Write the best recipe");
    add_value(app, "--report", "FILE.html", page_, "Write a page with the ranking and pictures");
    app.add_flag("--json", json_, "Print one JSON object");
    system_.declare(app);
    recipe_.declare(app);
    solver_.declare(app);
  }

  ExitStatus run(const Console& console) const override {
    if (!recipe_.order.empty())
      throw InputError("--order does not apply to orders, which tries all");
    host_.once([&] {
      reserve_recipe(save_);
      reserve_page(page_);
    });
    const ProgressLine progress(console);
    progress.show("loading");
    Problem problem = load_problem(system_, host_);
    problem.rhs.resize(problem.system.rows());  // The first of several serves for the trials.
    OrderOptions options = search_;
    options.solver = recipe_.limited(solver_.options());
    options.progress = [&](const std::string& text) { progress.show(text); };
    const Ranking search =
        search_orders(problem.system, problem.rhs,
                      recipe_.request(problem.system.backend(), host_.registry()), options);
    const Candidate& best = search.candidates.at(0);
    progress.show("");
    if (save_ && best.report) host_.once([&] { write_recipe(*save_, *best.recipe); });
    if (page_) write_page(problem, search);
    print(console, problem, search);
    return best.report && best.report->converged ? ExitStatus::success : ExitStatus::not_converged;
  }

 private:
  void write_page(const Problem& problem, const Ranking& search) const {
    const Candidate& best = search.candidates.front();
    Page page(problem_text(problem), fmt::format("Best: {}.", best_text(best)));
    page.add("Ranking", html_table(ranking_table(search)),
             "The cost counts products with the system, for the set-up and the solve.");
    page.add("The best trials", trials_plot(search));
    if (const std::string remarks = search_remarks(search); !remarks.empty()) {
      page.add("Not tried", preformatted(remarks), "", Page::Width::full);
    }
    if (best.report) {
      const BlockSystem system =
          recipe_.choose(problem.system, host_.registry()).described(problem.system);
      add_structure(page, system, analyze(system, *best.recipe));
      add_solve(page, *best.report);
      add_recipe(page, *best.recipe);
    }
    host_.once([&] { page.write(*page_); });
  }

  void print(const Console& console, const Problem& problem, const Ranking& search) const {
    if (json_) {
      const auto describe = [&](const Candidate& each) {
        return describe_candidate(each, problem.system);
      };
      console.out << to_json({Setting::Table{{"candidates", list_of(search.candidates, describe)},
                                             {"recipe", {recipe_.name()}},
                                             {"notes", list_of(search.notes)}}});
      return;
    }
    const std::string remarks = search_remarks(search);
    console.out << fmt::format("system  {}\nrecipe  {}\nbest    {}\n\n{}{}{}",
                               problem_text(problem), recipe_.name(),
                               best_text(search.candidates.front()), aligned(ranking_table(search)),
                               remarks.empty() ? "" : "\n", remarks);
  }

  const Host& host_;
  SystemFlags system_;
  RecipeFlags recipe_;
  SolverFlags solver_;
  OrderOptions search_;
  std::optional<std::string> save_;
  std::optional<std::string> page_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> orders_command(const Host& host) {
  return std::make_unique<OrdersCommand>(host);
}

}  // namespace unweave

#include <algorithm>

#include <fmt/format.h>

#include "adapters/tool/case_flags.hpp"
#include "adapters/tool/flags.hpp"
#include "adapters/tool/history.hpp"
#include "adapters/tool/progress_line.hpp"
#include "adapters/tool/recipe_flags.hpp"
#include "adapters/tool/solver_flags.hpp"
#include "unweave/adapters/detail/page/sections.hpp"
#include "unweave/adapters/detail/report/json.hpp"
#include "unweave/adapters/files/vtk.hpp"
#include "unweave/framework/detail/solver/solver_options.hpp"
#include "unweave/physics/poromechanics/simulation.hpp"

namespace unweave {
namespace {

class SimulateCommand final : public Command {
 public:
  std::string_view name() const override { return "simulate"; }
  std::string_view summary() const override {
    return "Step a built-in case through time, starting with a step of --dt";
  }

  void declare(CLI::App& app) override {
    add_parsed(app, "--end", "SECONDS", end_, "When to stop [the case's long step]",
               positive_number);
    add_parsed(app, "--growth", "X", growth_, "Each step over the one before [the case's]",
               positive_number);
    add_parsed(app, "--max-dt", "SECONDS", longest_, "The longest step [no limit]",
               positive_number);
    add_value(app, "--out", "DIR", out_,
              "Write solution.pvd and a VTU file per step, for ParaView");
    add_value(app, "--report", "FILE.html", page_, "Write a page with pictures of the history");
    app.add_flag("--json", json_, "Print one JSON object");
    app.option_defaults()->group("Recycling");
    add_parsed(app, "--recycled-solutions", "N", recycled_,
               fmt::format("Earlier solutions to combine a starting guess from [{}]", recycled_),
               whole_number(0));
    add_parsed(
        app, "--allowed-drift", "X", drift_,
        fmt::format(
            "Keep a preconditioner until solves slow down by this share; 0 never keeps one [{}]",
            drift_),
        positive_or_zero);
    case_.declare(app);
    recipe_.declare(app);
    solver_.declare(app);
  }

  ExitStatus run(const Console& console) const override {
    reserve_page(page_);
    const ProgressLine progress(console);
    progress.show("assembling");
    const Case chosen = make_case(case_.options());
    const History history = step_through(chosen, progress);
    if (page_) write_page(chosen, history);
    progress.show("");
    print(console, history);
    return history.back().report.converged ? ExitStatus::success : ExitStatus::not_converged;
  }

 private:
  void print(const Console& console, const History& history) const {
    if (json_) {
      Setting::Table object = describe_history(history);
      object.push_back({"case", {*case_.name}});
      object.push_back({"recipe", {recipe_.name()}});
      console.out << to_json({std::move(object)});
    } else {
      console.out << fmt::format("case    {}\nrecipe  {}\n{}", *case_.name, recipe_.name(),
                                 history_text(history));
    }
  }

  void write_page(const Case& chosen, const History& history) const {
    const BlockSystem system = chosen.model.system(history.back().length);
    const Recipe recipe = recipe_.choose(system).recipe;
    Page page(fmt::format("{}: {} rows", *case_.name, system.rows()),
              fmt::format("Recipe {}: {}.", recipe_.name(), history_verdict(history)));
    add_history(page, history);
    add_structure(page, system, analyze(system, recipe));
    add_solve(page, history.back().report);
    add_recipe(page, recipe);
    page.write(*page_);
  }

  Schedule schedule_for(const Case& chosen) const {
    Schedule schedule = chosen.schedule;
    schedule.first_step = case_.dt.value_or(schedule.first_step);
    schedule.end_time = end_.value_or(std::max(schedule.end_time, schedule.first_step));
    schedule.growth = growth_.value_or(schedule.growth);
    schedule.longest_step = longest_.value_or(schedule.longest_step);
    return schedule;
  }

  History step_through(const Case& chosen, const ProgressLine& progress) const {
    SimulationOptions options{
        .schedule = schedule_for(chosen),
        .choose = [&](const BlockSystem& system) { return recipe_.choose(system); },
        .solver = recipe_.limited(solver_.options())};
    options.solver.recycled_solutions = recycled_;
    options.solver.allowed_drift = drift_;
    validate(options.solver);
    const std::size_t count = step_lengths(options.schedule).size();
    std::optional<VtkSeries> series;
    if (out_) series.emplace(*out_);

    History history;
    options.on_step = [&](const TimeStep& step) {
      history.push_back(record_step(chosen, step));
      if (series && step.number == 1) series->add(chosen.model, chosen.model.initial_state());
      if (series && step.report.converged) series->add(chosen.model, step.state);
      progress.show(fmt::format("step {} of {}, time {:.4g} s, {} iterations", step.number, count,
                                step.state.time, step.report.iterations));
      return true;
    };
    progress.show(fmt::format("starting {} steps", count));
    simulate(chosen.model, options);
    return history;
  }

  CaseFlags case_;
  RecipeFlags recipe_;
  SolverFlags solver_;
  std::optional<double> end_;
  std::optional<double> growth_;
  std::optional<double> longest_;
  int recycled_ = SimulationOptions{}.solver.recycled_solutions.value_or(0);
  double drift_ = SimulationOptions{}.solver.allowed_drift.value_or(0);
  std::optional<std::string> out_;
  std::optional<std::string> page_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> simulate_command() { return std::make_unique<SimulateCommand>(); }

}  // namespace unweave

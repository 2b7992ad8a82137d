#include <fmt/format.h>

#include "adapters/src/files/formats.hpp"
#include "adapters/tool/flags.hpp"
#include "adapters/tool/progress_line.hpp"
#include "adapters/tool/recipe_flags.hpp"
#include "adapters/tool/solver_flags.hpp"
#include "adapters/tool/system_flags.hpp"
#include "adapters/tool/vector_files.hpp"
#include "unweave/adapters/detail/page/sections.hpp"
#include "unweave/adapters/detail/report/json.hpp"
#include "unweave/adapters/detail/report/outcome.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/page_cache.hpp"
#include "unweave/framework/solver/equilibration.hpp"

namespace unweave {
namespace {

class SolveCommand final : public Command {
 public:
  explicit SolveCommand(const Host& host) : host_(host) {}

  std::string_view name() const override { return "solve"; }
  std::string_view summary() const override { return "Solve a system"; }

  void declare(CLI::App& app) override {
    add_value(app, "--guess", "FILE", guess_, "Start from this vector [zero]");
    add_value(app, "--out", "FILE", out_, "Write the solution, in the rows' original order");
    add_value(app, "--report", "FILE.html", page_, "Write a page with pictures of the solve");
    app.add_flag("--json", json_, "Print one JSON object");
    system_.declare(app);
    recipe_.declare(app);
    solver_.declare(app);
    add_parsed(app, "--entry-digits", "N", entry_digits_,
               "The digits to which A and b were rounded; 0 if exact [told from the files]",
               whole_number(0, 17));
  }

  ExitStatus run(const Console& console) const override {
    host_.once([&] {
      reserve_numbers(out_);
      reserve_page(page_);
    });
    // What loading frees then serves the solver. Another back end allocates for itself.
    PageCache pages;
    const PageCache::Scope reuse(&host_.backend() == &native_backend() ? &pages : nullptr);
    const ProgressLine progress(console);
    progress.show("loading");
    const Problem problem = load_problem(system_, host_);
    if (out_) require_format(*out_, problem.scalars != Scalars::real);
    Vector x = starting_guess(problem);

    progress.show("setting up");
    SolverOptions options = recipe_.limited(solver_.options());
    options.field_history = page_.has_value();
    options.entry_digits = entry_digits_.value_or(problem.entry_digits);
    // Columns that nobody watches can be solved together.
    if (std::ssize(problem.rhs) == problem.system.rows()) options.monitor = progress.monitor();
    Solver solver =
        make_solver(problem.system, recipe_.request(host_.backend(), host_.registry()), options);
    Outcome outcome =
        outcome_of_columns(solver.solve_columns(problem.rhs, x), problem.split_seconds);
    outcome.backend = &host_.backend();
    if (!entry_digits_ && problem.entry_digits != 0) {
      outcome.report.setup.notes.push_back(fmt::format(
          "the files' numbers look rounded to {} digits, which the estimated error includes; if "
          "they are exact, add --entry-digits 0",
          problem.entry_digits));
    }
    outcome.report.setup.notes = host_.gathered(outcome.report.setup.notes);
    if (anywhere(host_.backend(), !problem.solution.empty())) {
      outcome.errors = field_errors(solver.choice().described(problem.system), x, problem.solution);
    }

    if (out_ || page_) progress.show("writing");
    if (out_) write(problem, x);
    if (page_) write_page(problem, outcome, solver.preconditioner().plan());
    progress.show("");
    print(console, problem, outcome);
    return outcome.report.converged ? ExitStatus::success : ExitStatus::not_converged;
  }

 private:
  Vector starting_guess(const Problem& problem) const {
    const Index own = problem.system.rows();
    Vector x(problem.rhs.size(), 0.0);
    if (!guess_) return x;
    const auto rows = static_cast<Index>(global_count(host_.backend(), problem.system.rows()));
    host_.backend().together([&] {
      const Vector whole =
          read_guess(*guess_, system_.files.reading.request("--guess"), problem, rows);
      for (Offset k = 0; k < problem.columns; ++k)
        assign(Span(x).subspan(k * own, own),
               [&](Index i) { return whole[k * rows + problem.origin_of(i)]; });
    });
    return x;
  }

  void write(const Problem& problem, ConstSpan x) const {
    const Index own = problem.system.rows();
    Vector whole;
    for (Offset k = 0; k < problem.columns; ++k) {
      const Vector column = host_.gathered(problem, x.subspan(k * own, own));
      whole.insert(whole.end(), column.begin(), column.end());
    }
    host_.once([&] { write_solution(*out_, problem, whole); });
  }

  void write_page(const Problem& problem, const Outcome& outcome, const Plan& plan) const {
    Page page(problem_text(problem), fmt::format("Recipe {}: {}; {}.", recipe_.name(),
                                                 verdict_text(outcome.report), cost_text(outcome)));
    add_structure(page, problem.system, plan);
    add_solve(page, outcome.report, outcome.errors);
    page.add("Stages", html_table(stage_table(outcome.report)));
    add_recipe(page, plan.recipe());
    host_.once([&] { page.write(*page_); });
  }

  void print(const Console& console, const Problem& problem, const Outcome& outcome) const {
    if (json_) {
      Setting::Table object = describe_outcome(outcome);
      object.push_back({"recipe", {recipe_.name()}});
      console.out << to_json({std::move(object)});
    } else {
      console.out << fmt::format("system  {}\nrecipe  {}\n{}", problem_text(problem),
                                 recipe_.name(), outcome_text(outcome));
    }
  }

  const Host& host_;
  SystemFlags system_;
  RecipeFlags recipe_;
  SolverFlags solver_;
  std::optional<std::string> guess_;
  std::optional<std::string> out_;
  std::optional<std::string> page_;
  std::optional<int> entry_digits_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> solve_command(const Host& host) {
  return std::make_unique<SolveCommand>(host);
}

}  // namespace unweave

#include "adapters/tool/command.hpp"
#include "adapters/tool/flags.hpp"
#include "adapters/tool/recipe_flags.hpp"
#include "adapters/tool/system_flags.hpp"
#include "unweave/adapters/detail/report/outcome.hpp"
#include "unweave/adapters/recipes/toml.hpp"
#include "unweave/framework/reduction/plan.hpp"

namespace unweave {
namespace {

class ExplainCommand final : public Command {
 public:
  std::string_view name() const override { return "explain"; }
  std::string_view summary() const override {
    return "Show the block graph, the plan, and the recipe as TOML";
  }

  void declare(CLI::App& app) override {
    CLI::Option* dot = app.add_flag("--dot", dot_, "Print only the block graph, for Graphviz");
    app.add_flag("--toml", toml_, "Print only the recipe, to edit and pass to --recipe")
        ->excludes(dot);
    system_.declare(app);
    recipe_.declare(app);
  }

  ExitStatus run(const Console& console) const override {
    const Problem problem = load_system(system_);
    const Choice choice = recipe_.choose(problem.system);
    const Plan plan = analyze(choice.described(problem.system), choice.recipe);
    if (dot_ || toml_) {
      console.out << (dot_ ? plan.to_dot() : to_toml(choice.recipe));
      return ExitStatus::success;
    }
    console.out << "system  " << problem_text(problem) << "\nrecipe  " << recipe_.name() << '\n';
    for (const std::string& reason : choice.reasons) console.out << "  - " << reason << '\n';
    console.out << '\n' << plan.to_text() << "\n# The recipe as TOML\n" << to_toml(choice.recipe);
    return ExitStatus::success;
  }

 private:
  SystemFlags system_;
  RecipeFlags recipe_;
  bool dot_ = false;
  bool toml_ = false;
};

}  // namespace

std::unique_ptr<Command> explain_command() { return std::make_unique<ExplainCommand>(); }

}  // namespace unweave

#include "adapters/src/files/output_file.hpp"
#include "adapters/tool/command.hpp"
#include "adapters/tool/flags.hpp"
#include "adapters/tool/system_flags.hpp"
#include "unweave/adapters/detail/report/outcome.hpp"
#include "unweave/adapters/files/files.hpp"
#include "unweave/framework/detail/core/text.hpp"

namespace unweave {
namespace {

class GenerateCommand final : public Command {
 public:
  std::string_view name() const override { return "generate"; }
  std::string_view summary() const override { return "Write a built-in case as files"; }

  void declare(CLI::App& app) override {
    add_value(app, "--out", "DIR", folder_, "For A.mtx, b.mtx, fields.txt and u-coords.mtx")
        ->required();
    system_.declare_cases(app);
  }

  ExitStatus run(const Console& console) const override {
    system_.built_in.require_name();
    const Problem problem = load_problem(system_);
    make_folder(folder_);
    std::vector<std::string> written;
    const auto path = [&](const std::string& file) {
      written.push_back(file);
      return folder_ + '/' + file;
    };
    write_matrix(path("A.mtx"), problem.system.to_csr());
    write_vector(path("b.mtx"), problem.rhs);
    if (!problem.solution.empty()) write_vector(path("x.mtx"), problem.solution);
    write_labels(path("fields.txt"), problem.system.labels());
    for (int index = 0; index < problem.system.field_count(); ++index) {
      const Field& field = problem.system.field(index);
      if (field.coordinates.empty()) continue;
      write_array(path(field.name + "-coords.mtx"),
                  {field.size / field.node_size(), field.dimension,
                   Vector(field.coordinates.begin(), field.coordinates.end())});
    }
    console.out << problem_text(problem) << "\nwrote " << joined(written) << " in " << folder_
                << '\n';
    return ExitStatus::success;
  }

 private:
  SystemFlags system_;
  std::string folder_;
};

}  // namespace

std::unique_ptr<Command> generate_command() { return std::make_unique<GenerateCommand>(); }

}  // namespace unweave

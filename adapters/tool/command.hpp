#pragma once

#include <memory>
#include <optional>
#include <ostream>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace CLI {
class App;
}

namespace unweave {

class Host;

enum class ExitStatus { success = 0, not_converged = 1, bad_input = 2 };

struct Console {
  std::ostream& out;
  std::ostream& err;
  bool live = false;  ///< Whether `err` is a terminal, on which progress can be shown.
};

/// One verb of the tool. Its flags are its members. Bad input is an exception.
class Command {
 public:
  virtual ~Command() = default;

  virtual std::string_view name() const = 0;
  virtual std::string_view summary() const = 0;
  virtual void declare(CLI::App& app) = 0;
  virtual ExitStatus run(const Console& console) const = 0;
};

std::unique_ptr<Command> solve_command(const Host& host);
std::unique_ptr<Command> explain_command();
std::unique_ptr<Command> orders_command(const Host& host);
std::unique_ptr<Command> spectrum_command();
std::unique_ptr<Command> simulate_command();
std::unique_ptr<Command> generate_command();
std::unique_ptr<Command> convert_command();

/// Throws now, before any long work, if a flag names a file that cannot be written, or whose
/// extension tells of another format.
void reserve_page(const std::optional<std::string>& path);
void reserve_recipe(const std::optional<std::string>& path);
void reserve_numbers(const std::optional<std::string>& path);

/// Runs the one of a tool's commands that the arguments choose.
ExitStatus run_chosen_command(const std::string& tool,
                              std::span<const std::unique_ptr<Command>> commands,
                              const std::vector<std::string>& args, const Console& console);

}  // namespace unweave

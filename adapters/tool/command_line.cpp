#include "adapters/tool/command_line.hpp"

#include <algorithm>
#include <array>
#include <new>
#include <utility>

#include "adapters/src/files/file_ledger.hpp"
#include "adapters/src/files/formats.hpp"
#include "adapters/src/files/output_file.hpp"
#include "adapters/tool/command.hpp"
#include "adapters/tool/flags.hpp"
#include "adapters/tool/host.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/detail/core/text.hpp"

namespace unweave {
namespace {

/// CLI11 would take an empty value, as from a shell's unset variable, for no flag at all.
void require_one_value(CLI::Option* option) {
  if (option->get_expected_min() == 0) return;
  option->each([option](const std::string& text) {
    if (text.empty()) throw InputError(option->get_name() + " has an empty value");
    if (std::cmp_greater(option->count(), option->get_expected_max()))
      throw InputError(option->get_name() + " is given twice");
  });
}

}  // namespace

void reserve_page(const std::optional<std::string>& path) {
  if (!path) return;
  format_of_name(*path, {".html", ".htm"});
  require_writable(*path);
}

void reserve_recipe(const std::optional<std::string>& path) {
  if (!path) return;
  format_of_name(*path, {".toml"});
  require_writable(*path);
}

void reserve_numbers(const std::optional<std::string>& path) {
  if (!path) return;
  require_format(*path);
  require_writable(*path);
}

ExitStatus run_chosen_command(const std::string& tool,
                              std::span<const std::unique_ptr<Command>> commands,
                              const std::vector<std::string>& args, const Console& console) {
  CLI::App app("Solves coupled sparse linear systems by block reduction.", tool);
  app.set_version_flag("--version", tool + " " UNWEAVE_VERSION);
  app.require_subcommand(1);
  app.get_formatter()->column_width(36);
  int threads = 0;
  std::vector<std::string> names;
  for (const auto& command : commands) {
    names.emplace_back(command->name());
    CLI::App& verb = *app.add_subcommand(names.back(), std::string(command->summary()));
    add_parsed(verb, "--threads", "N", threads, "Threads [OMP_NUM_THREADS, or every core]",
               whole_number(1, 1024));
    command->declare(verb);
    std::ranges::for_each(verb.get_options(), require_one_value);
  }
  const auto chosen = args.empty() ? names.end() : std::ranges::find(names, args[0]);
  try {
    app.parse(std::vector<std::string>(args.rbegin(), args.rend()));
  } catch (const CLI::Success& request) {
    app.exit(request, console.out, console.out);
    return ExitStatus::success;
  } catch (const CLI::ParseError& error) {
    if (chosen != names.end())
      throw InputError(fmt::format("{}; see {} {} --help", error.what(), tool, *chosen));
  }
  if (chosen == names.end()) {
    throw InputError(fmt::format(
        "{}; expected one of {}, or --help",
        args.empty() ? "no command" : "unknown command " + excerpt(args[0]), joined(names)));
  }

  const ThreadScope scope(threads);
  const FileLedger ledger;
  const ExitStatus status = commands[chosen - names.begin()]->run(console);
  if (!console.out.flush()) throw InputError("cannot write to standard output");
  return status;
}

int run_command_line(const std::vector<std::string>& args, std::ostream& out, std::ostream& err,
                     bool live) {
  try {
    const Host host;
    const std::array commands = {solve_command(host), explain_command(),  orders_command(host),
                                 spectrum_command(),  simulate_command(), generate_command(),
                                 convert_command()};
    return static_cast<int>(run_chosen_command("unweave", commands, args, {out, err, live}));
  } catch (const Error& error) {
    err << "unweave: " << error.what() << '\n';
  } catch (const std::bad_alloc&) {
    err << "unweave: out of memory\n";
  } catch (const std::exception& error) {
    err << "unweave: internal error: " << error.what() << '\n';
  }
  return static_cast<int>(ExitStatus::bad_input);
}

}  // namespace unweave

#include "adapters/tool/command_line.hpp"

#include <array>
#include <new>

#include "adapters/src/files/file_ledger.hpp"
#include "adapters/src/files/formats.hpp"
#include "adapters/src/files/output_file.hpp"
#include "adapters/tool/command.hpp"
#include "adapters/tool/flag_parser.hpp"
#include "adapters/tool/host.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/parallel.hpp"

namespace unweave {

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
  std::optional<int> threads;
  std::vector<Verb> verbs;
  for (const auto& command : commands) {
    FlagList flags;
    flags.integer("--threads", threads, {1, 1024}, "Threads [OMP_NUM_THREADS, or every core]");
    command->declare(flags);
    verbs.push_back({std::string(command->name()), std::string(command->summary()), flags});
  }
  const std::optional<std::size_t> chosen = parse_flags(tool, args, verbs, console.out);
  if (!chosen) return ExitStatus::success;

  const ThreadScope scope(threads.value_or(0));
  const FileLedger ledger;
  const ExitStatus status = commands[*chosen]->run(console);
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

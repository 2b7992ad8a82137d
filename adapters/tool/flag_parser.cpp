#include "adapters/tool/flag_parser.hpp"

#include <algorithm>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/text.hpp"

namespace unweave {
namespace {

void add_flag_to(CLI::App& app, const Flag& flag) {
  if (flag.value_name.empty()) {
    app.add_flag_callback(
           flag.name, [&flag] { flag.set(""); }, flag.meaning)
        ->group(flag.heading);
    return;
  }
  CLI::callback_t set_each = [&flag](const CLI::results_t& values) {
    if (values.size() > 1 && !flag.repeats) throw InputError(flag.name + " is given twice");
    for (const std::string& value : values) flag.set(value);
    return true;
  };
  CLI::Option* option = app.add_option(flag.name, std::move(set_each), flag.meaning);
  option->required(flag.required);
  if (flag.name.starts_with('-')) {
    option->type_name(flag.value_name)->take_all()->group(flag.heading);
  }
}

}  // namespace

std::optional<std::size_t> parse_flags(const std::string& tool,
                                       const std::vector<std::string>& args,
                                       const std::vector<Verb>& verbs, std::ostream& out) {
  CLI::App app("Solves coupled sparse linear systems by block reduction.", tool);
  app.set_version_flag("--version", tool + " " UNWEAVE_VERSION);
  app.require_subcommand(1);
  app.get_formatter()->column_width(36);
  std::vector<std::string> names;
  for (const Verb& verb : verbs) {
    names.push_back(verb.name);
    CLI::App* command = app.add_subcommand(verb.name, verb.summary);
    for (const Flag& flag : verb.flags.flags()) add_flag_to(*command, flag);
  }
  const auto chosen = args.empty() ? names.end() : std::find(names.begin(), names.end(), args[0]);
  try {
    app.parse(std::vector<std::string>(args.rbegin(), args.rend()));
  } catch (const CLI::Success& request) {
    app.exit(request, out, out);
    return {};
  } catch (const CLI::ParseError& error) {
    if (chosen != names.end()) {
      throw InputError(fmt::format("{}; see {} {} --help", error.what(), tool, *chosen));
    }
  }
  if (chosen == names.end()) {
    throw InputError(fmt::format("{}; expected one of {}, or --help",
                                 args.empty() ? "no command" : "unknown command \"" + args[0] + '"',
                                 joined(names)));
  }
  return chosen - names.begin();
}

}  // namespace unweave

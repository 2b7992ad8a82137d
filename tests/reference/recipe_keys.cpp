// Writes the reference of recipe keys from the options' own declarations, or checks that a file
// holds it.

#include <cstdio>
#include <fstream>
#include <sstream>

#include <fmt/format.h>

#include "unweave/framework/detail/options/option_tables.hpp"
#include "unweave/framework/solver/solver.hpp"
#include "unweave/strategies/registry.hpp"

namespace unweave {
namespace {

constexpr std::string_view preface = R"(# Recipe keys

<!-- Written by ./run reference from each `declare` function. Change those, not this page. -->

Every key of a recipe, with its default and the values that it takes. [Recipes](recipes.md) explains
how they fit together. A strategy is given as the name of its type, or as a table with `type` and
any of its keys: `inner = { type = "amg", cycles = 2 }`. In C++, each type has a function that
takes an aggregate with these members. [The C++ reference](cpp.md) lists those functions.
)";

std::string cell(std::string text) {
  for (std::size_t at = 0; (at = text.find('|', at)) != std::string::npos; at += 2) {
    text.insert(at, "\\");
  }
  return text;
}

/// A default strategy is shown by its type, unless it departs from that type's own defaults.
std::string default_text(const OptionSummary& option, const Registry& registry) {
  if (option.value.empty() || option.expected == "a table") return "";
  for (const std::string& type : registry.types(option.expected)) {
    const Setting plain = OptionTables::write([&](OptionList& list) {
      std::string name = type;
      list.text("type", name, "");
      (*registry.find(option.expected, type))(list);
    });
    if (plain.to_string() == option.value) return fmt::format("`\"{}\"`", type);
  }
  return fmt::format("`{}`", cell(option.value));
}

std::string key_table(const OptionTables::Declare& declare, const Registry& registry) {
  const std::vector<OptionSummary> options = OptionTables::summarise(declare);
  if (options.empty()) return "It has no keys.\n";
  std::string text = "| Key | Default | Takes | Meaning |\n|---|---|---|---|\n";
  for (const OptionSummary& option : options) {
    text += fmt::format("| `{}` | {} | {} | {} |\n", option.key, default_text(option, registry),
                        option.expected, cell(option.meaning));
  }
  return text;
}

template <class Options>
std::string section(std::string_view heading, const Registry& registry) {
  Options options;
  return fmt::format("\n## {}\n\n{}", heading,
                     key_table([&](OptionList& list) { options.declare(list); }, registry));
}

std::string reference_page() {
  const Registry registry = standard_registry();
  std::string page(preface);
  page += section<Recipe>("The recipe", registry);
  page += section<KrylovOptions>("The table `krylov`", registry);
  page += section<Stage>("Each `stage`", registry);
  page += section<FillRule>("Each `fill` of a stage", registry);
  page += section<Split>("Each `split` of a stage", registry);
  page += section<Sequel>("Each `then`", registry);
  for (const std::string& kind : registry.kinds()) {
    page += fmt::format("\n## Types of {}\n", kind);
    for (const std::string& type : registry.types(kind)) {
      const auto declare = [&](OptionList& list) { (*registry.find(kind, type))(list); };
      page += fmt::format("\n### `{}`\n\n{}", type, key_table(declare, registry));
    }
  }
  return page + section<SolverOptions>("Solver options", registry) +
         "\nThese are no part of a recipe. They are given to a solver, in any language.\n";
}

int write_or_check(std::string_view mode, const char* path) {
  const std::string page = reference_page();
  if (mode == "--write") return (std::ofstream(path) << page).flush() ? 0 : 1;
  std::ostringstream stored;
  stored << std::ifstream(path).rdbuf();
  if (stored.str() == page) return 0;
  std::fprintf(stderr, "%s is out of date; run ./run reference\n", path);
  return 1;
}

}  // namespace
}  // namespace unweave

int main(int argc, char** argv) {
  try {
    if (argc == 3) return unweave::write_or_check(argv[1], argv[2]);
    std::fputs("usage: recipe_keys --write|--check FILE\n", stderr);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
  }
  return 2;
}

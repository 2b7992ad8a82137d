#include "unweave/adapters/recipes/toml.hpp"

#include <fmt/format.h>

#include "adapters/src/files/output_file.hpp"
#include "adapters/src/files/text_reader.hpp"
#include "adapters/src/recipes/toml_parser.hpp"
#include "unweave/adapters/detail/recipes/unset_words.hpp"
#include "unweave/adapters/recipes/request.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/options/option_tables.hpp"

namespace unweave {
namespace {

constexpr std::int64_t recipe_format = 1;
constexpr std::size_t longest_recipe = std::size_t{1} << 20U;
constexpr std::size_t widest_toml_line = 100;

void take_format(Setting& document) {
  const Setting* given = document.find("format");
  if (given == nullptr) {
    throw RecipeError(fmt::format("the recipe has no format; expected it to start with format = {}",
                                  recipe_format));
  }
  const auto* version = std::get_if<std::int64_t>(&given->value);
  if (version == nullptr || *version != recipe_format) {
    const bool is_newer = version != nullptr && *version > recipe_format;
    throw RecipeError(fmt::format("format is {}; expected {}{}", given->to_string(), recipe_format,
                                  is_newer ? ": the recipe is for a newer unweave" : ""));
  }
  std::erase_if(std::get<Setting::Table>(document.value),
                [](const Setting::Entry& entry) { return entry.key == "format"; });
}

bool is_toml_table(const Setting& setting) {
  return std::holds_alternative<Setting::Table>(setting.value);
}

/// Stages get a section each, and any other table gets one if it is too long for a line.
bool needs_section(const Setting::Entry& entry) {
  const auto* items = std::get_if<Setting::List>(&entry.setting.value);
  const bool is_tables = items != nullptr && !items->empty() && is_toml_table(items->front());
  if (is_tables && (entry.key == "stage" || entry.key == "then")) return true;
  return (is_tables || is_toml_table(entry.setting)) &&
         entry.key.size() + entry.setting.to_string().size() + 3 > widest_toml_line;
}

void append_section(std::string& text, const Setting& setting, const std::string& prefix) {
  const auto& table = std::get<Setting::Table>(setting.value);
  for (const Setting::Entry& entry : table) {
    if (!needs_section(entry))
      text += fmt::format("{} = {}\n", entry.key, entry.setting.to_string());
  }
  for (const Setting::Entry& entry : table) {
    if (!needs_section(entry)) continue;
    const std::string path = prefix + entry.key;
    if (is_toml_table(entry.setting)) {
      text += fmt::format("[{}]\n", path);
      append_section(text, entry.setting, path + '.');
      continue;
    }
    for (const Setting& item : std::get<Setting::List>(entry.setting.value)) {
      text += fmt::format("\n[[{}]]\n", path);
      append_section(text, item, path + '.');
    }
  }
}

}  // namespace

Recipe recipe_from_toml(std::string_view text, const Registry& registry) {
  Setting document = parse_toml(text);
  take_format(document);
  remove_unset_words(document);
  return recipe_from_setting(document, registry);
}

RecipeRequest request_from_toml(std::string_view text, const Registry& registry) {
  Setting document = parse_toml(text);
  if (document.find("rule") == nullptr)
    return {.recipe = recipe_from_toml(text, registry), .registry = registry};
  take_format(document);
  RulePtr rule;
  OptionTables::read(document, registry, [&](OptionList& list) {
    list.strategy("rule", rule, "The rule to ask first.");
  });
  return {.registry = registry, .rules = {rule}};
}

Recipe read_recipe(const std::string& path, const Registry& registry) {
  return located(path,
                 [&] { return recipe_from_toml(TextReader(path).rest(longest_recipe), registry); });
}

std::string to_toml(const Recipe& recipe) {
  std::string text = fmt::format("format = {}\n", recipe_format);
  append_section(text, to_setting(recipe), "");
  return text;
}

void write_recipe(const std::string& path, const Recipe& recipe) {
  format_of_name(path, {".toml"});
  write_file(path, to_toml(recipe));
}

}  // namespace unweave

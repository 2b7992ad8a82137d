#include "adapters/src/recipes/toml_parser.hpp"

#include <algorithm>
#include <string>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"

#define TOML_ENABLE_FORMATTERS 0
#include <toml++/toml.h>

namespace unweave {
namespace {

/// toml++ bounds the nesting of brackets, but recurses once for each dot of a key.
constexpr int most_toml_dots = 8192;
constexpr int deepest_toml = 256;

Setting setting_of(const toml::node& node, int depth) {
  if (depth > deepest_toml) {
    throw LimitError(fmt::format("the recipe is nested more than {} levels deep", deepest_toml));
  }
  if (const toml::table* table = node.as_table()) {
    Setting::Table entries;
    for (const auto& [key, value] : *table) {
      entries.push_back({std::string(key.str()), setting_of(value, depth + 1)});
    }
    return {std::move(entries)};
  }
  if (const toml::array* array = node.as_array()) {
    Setting::List items;
    for (const toml::node& item : *array) items.push_back(setting_of(item, depth + 1));
    return {std::move(items)};
  }
  if (const auto* text = node.as_string()) return {text->get()};
  if (const auto* flag = node.as_boolean()) return {flag->get()};
  if (const auto* integer = node.as_integer()) return {integer->get()};
  if (const auto* real = node.as_floating_point()) return {real->get()};
  throw RecipeError(fmt::format("line {}: found a date or a time; no option takes one",
                                node.source().begin.line));
}

}  // namespace

Setting parse_toml(std::string_view text) {
  if (std::count(text.begin(), text.end(), '.') > most_toml_dots) {
    throw LimitError(fmt::format("the recipe has more than {} dots", most_toml_dots));
  }
  try {
    return setting_of(toml::parse(text), 0);
  } catch (const toml::parse_error& error) {
    throw RecipeError(fmt::format("line {}, column {}: {}", error.source().begin.line,
                                  error.source().begin.column, error.description()));
  }
}

}  // namespace unweave

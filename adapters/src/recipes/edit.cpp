// An assignment edits the recipe's tree of settings, which is then read like a file: the rules for
// keys and values are those of the options themselves.

#include "unweave/adapters/recipes/edit.hpp"

#include <algorithm>
#include <span>

#include <fmt/format.h>

#include "adapters/src/recipes/toml_parser.hpp"
#include "unweave/adapters/detail/files/words.hpp"
#include "unweave/adapters/detail/recipes/unset_words.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/core/text.hpp"

namespace unweave {
namespace {

using KeyPath = std::span<const std::string>;

constexpr std::size_t longest_key_path = 128;

/// Takes "a.b.c=" from the front of an assignment. A part in quotes may hold dots.
std::vector<std::string> take_key_path(std::string_view& text) {
  std::vector<std::string> path;
  for (char separator = '.'; separator == '.';) {
    const std::size_t closing = text.starts_with('"') ? text.find('"', 1) : 0;
    const std::size_t end = text.find_first_of(".=", closing);
    if (end == std::string_view::npos || end == 0 || path.size() == longest_key_path) {
      throw RecipeError("expected KEY=VALUE, such as p.inner=direct");
    }
    path.emplace_back(unquoted(trimmed(text.substr(0, end))));
    separator = text[end];
    text.remove_prefix(end + 1);
  }
  return path;
}

Setting parse_assigned_value(std::string_view text) {
  if (text.empty()) throw RecipeError("the value is missing");
  try {
    return *parse_toml(fmt::format("value = {}", text)).find("value");
  } catch (const RecipeError&) {
    if (text.find_first_of("[{\"'") == 0) throw;
    return {std::string(text)};
  }
}

std::vector<Setting*> items_under(Setting& table, std::string_view key) {
  std::vector<Setting*> items;
  Setting* list = table.find(key);
  if (auto* stored = list != nullptr ? std::get_if<Setting::List>(&list->value) : nullptr) {
    for (Setting& item : *stored) items.push_back(&item);
  }
  return items;
}

/// Whether the path leads to a value that the tree spells out.
bool has_path(const Setting* setting, KeyPath path) {
  for (const std::string& key : path) {
    const auto* items = std::get_if<Setting::List>(&setting->value);
    const Offset index = to_integer(key).value_or(-1);
    const bool is_item = items != nullptr && index >= 0 && index < std::ssize(*items);
    setting = is_item ? &(*items)[index] : setting->find(key);
    if (setting == nullptr) return false;
  }
  return true;
}

/// The first stage with this field; or for "*", those that have the option at `rest`. If none has
/// it, all are returned: the key is then a new one, or gets the error that lists the valid keys.
std::vector<Setting*> stages_named(Setting& recipe, const std::string& name, KeyPath rest) {
  std::vector<Setting*> stages = items_under(recipe, "stage");
  for (Setting* sequel : items_under(recipe, "then")) {
    for (Setting* stage : items_under(*sequel, "stage")) stages.push_back(stage);
  }
  if (name == "*") {
    const auto lacks = [&](const Setting* stage) { return !has_path(stage, rest); };
    const bool is_option = rest.size() > 1 && rest.back() != "type";
    if (is_option && !std::all_of(stages.begin(), stages.end(), lacks))
      std::erase_if(stages, lacks);
    return stages;
  }
  std::vector<std::string> fields;
  for (Setting* stage : stages) {
    for (const Setting* field : items_under(*stage, "fields")) {
      fields.push_back(std::get<std::string>(field->value));
      if (fields.back() == name) return {stage};
    }
  }
  throw RecipeError(fmt::format("unknown field \"{}\"; expected one of {}, or *, stage or krylov",
                                name, joined(fields)));
}

void assign_at(Setting& setting, KeyPath path, const Setting& value);

/// The position after the last item adds one.
void assign_in_list(Setting::List& items, KeyPath path, const Setting& value) {
  const Offset index = to_integer(path.front()).value_or(-1);
  if (index < 0 || index > std::ssize(items)) {
    throw RecipeError(fmt::format("\"{}\" is no position in the list; expected 0 to {}",
                                  path.front(), items.size()));
  }
  if (index == std::ssize(items)) items.emplace_back();
  assign_at(items[index], path.subspan(1), value);
}

void assign_in_table(Setting& setting, KeyPath path, const Setting& value) {
  auto& table = std::get<Setting::Table>(setting.value);
  const std::string& key = path.front();
  const KeyPath rest = path.subspan(1);
  Setting* child = setting.find(key);
  if (child == nullptr && !rest.empty() && key != "then" && setting.find("stage") != nullptr) {
    for (Setting* stage : stages_named(setting, key, rest)) assign_at(*stage, rest, value);
    return;
  }
  // The options of one type of strategy mean nothing to another.
  if (key == "type" && child != nullptr && child->to_string() != value.to_string()) {
    table.clear();
    child = nullptr;
  }
  if (child == nullptr) {
    const bool is_list = !rest.empty() && to_integer(rest.front());
    table.push_back({key, is_list ? Setting{Setting::List{}} : Setting{}});
    child = &table.back().setting;
  }
  assign_at(*child, rest, value);
}

void assign_at(Setting& setting, KeyPath path, const Setting& value) {
  if (path.empty()) {
    setting = value;
    return;
  }
  // A strategy without options is spelt as the name of its type.
  if (std::holds_alternative<std::string>(setting.value)) {
    setting = {Setting::Table{{"type", setting}}};
  }
  if (auto* items = std::get_if<Setting::List>(&setting.value)) {
    return assign_in_list(*items, path, value);
  }
  if (!std::holds_alternative<Setting::Table>(setting.value)) {
    throw RecipeError(fmt::format("the value {} has no key \"{}\"", setting.to_string(), path[0]));
  }
  assign_in_table(setting, path, value);
}

}  // namespace

Recipe with_edit(const Recipe& recipe, std::string_view assignment, const Registry& registry) {
  Setting tree = to_setting(recipe);
  return located(std::string(assignment), [&] {
    std::string_view text = assignment;
    const std::vector<std::string> path = take_key_path(text);
    assign_at(tree, path, parse_assigned_value(trimmed(text)));
    remove_unset_words(tree);
    return recipe_from_setting(tree, registry);
  });
}

}  // namespace unweave

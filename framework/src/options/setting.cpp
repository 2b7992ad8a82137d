#include "unweave/framework/options/setting.hpp"

#include <algorithm>
#include <cctype>
#include <utility>

#include <fmt/format.h>

#include "unweave/framework/detail/core/text.hpp"

namespace unweave {
namespace {

std::string quoted_text(std::string_view text) {
  std::string result = "\"";
  for (const char letter : text) {
    if (std::iscntrl(static_cast<unsigned char>(letter)) != 0) {
      result += fmt::format("\\u{:04X}", static_cast<int>(letter));
      continue;
    }
    if (letter == '"' || letter == '\\') result += '\\';
    result += letter;
  }
  return result + '"';
}

struct SettingPrinter {
  std::string operator()(const Setting::Table& table) const {
    std::vector<std::string> entries;
    for (const auto& [key, setting] : table) entries.push_back(key + " = " + setting.to_string());
    return table.empty() ? "{}" : "{ " + joined(entries) + " }";
  }
  std::string operator()(const Setting::List& list) const {
    std::vector<std::string> items;
    for (const Setting& item : list) items.push_back(item.to_string());
    return "[" + joined(items) + "]";
  }
  std::string operator()(const std::string& text) const { return quoted_text(text); }
  std::string operator()(bool flag) const { return flag ? "true" : "false"; }
  std::string operator()(std::int64_t integer) const { return std::to_string(integer); }
  std::string operator()(double real) const {
    const std::string text = fmt::format("{}", real);
    return text.find_first_of(".en") == std::string::npos ? text + ".0" : text;
  }
};

}  // namespace

const Setting* Setting::find(std::string_view key) const {
  if (const auto* table = std::get_if<Table>(&value)) {
    for (const Entry& entry : *table) {
      if (entry.key == key) return &entry.setting;
    }
  }
  return nullptr;
}

Setting* Setting::find(std::string_view key) {
  return const_cast<Setting*>(std::as_const(*this).find(key));
}

std::string Setting::to_string() const { return std::visit(SettingPrinter{}, value); }

}  // namespace unweave

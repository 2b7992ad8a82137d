#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace unweave {

/// A recipe or a strategy as plain data: the tree that a TOML file spells out.
struct Setting {
  struct Entry;
  using List = std::vector<Setting>;
  using Table = std::vector<Entry>;  ///< In the order written.

  std::variant<Table, List, std::string, bool, std::int64_t, double> value;

  /// The value under `key`, or null if this is no table or has no such key.
  const Setting* find(std::string_view key) const;
  Setting* find(std::string_view key);

  /// The tree on one line, as a TOML value.
  std::string to_string() const;
};

/// One key of a table, with its value.
struct Setting::Entry {
  std::string key;
  Setting setting;
};

}  // namespace unweave

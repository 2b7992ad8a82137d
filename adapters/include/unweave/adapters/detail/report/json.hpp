#pragma once

#include <string>

#include "unweave/framework/options/setting.hpp"

namespace unweave {

/// The tree as JSON on one line, with its end. NaN and infinity become null, and bytes that are not
/// UTF-8 become U+FFFD.
std::string to_json(const Setting& tree);

/// A list with `describe(item)` for each item.
template <class Items, class Describe>
Setting list_of(const Items& items, const Describe& describe) {
  Setting::List list;
  for (const auto& item : items) list.push_back(Setting{describe(item)});
  return {std::move(list)};
}

/// A list of strings or of reals.
template <class Items>
Setting list_of(const Items& items) {
  return list_of(items, [](const auto& item) { return item; });
}

}  // namespace unweave

#pragma once

#include <string>
#include <string_view>

namespace unweave {

/// The strings of `words`, with `separator` between them.
template <class Words>
std::string joined(const Words& words, std::string_view separator = ", ") {
  std::string text;
  std::string_view before;
  for (const auto& word : words) {
    text.append(before).append(word);
    before = separator;
  }
  return text;
}

}  // namespace unweave

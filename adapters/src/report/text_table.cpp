#include "unweave/adapters/detail/report/text_table.hpp"

#include <algorithm>

#include <fmt/format.h>

namespace unweave {

std::string aligned(const TextTable& table) {
  std::vector<std::size_t> widths;
  for (const auto& row : table) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t k = 0; k < row.size(); ++k) widths[k] = std::max(widths[k], row[k].size());
  }
  std::string text;
  for (const auto& row : table) {
    for (std::size_t k = 0; k < row.size(); ++k) {
      text += k == 0 ? fmt::format("{:<{}}", row[k], widths[k])
                     : fmt::format("   {:>{}}", row[k], widths[k]);
    }
    text += '\n';
  }
  return text;
}

}  // namespace unweave

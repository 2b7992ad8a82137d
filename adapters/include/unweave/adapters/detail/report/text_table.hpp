#pragma once

#include <string>
#include <vector>

namespace unweave {

/// Rows of cells, of which the first row is the heading.
using TextTable = std::vector<std::vector<std::string>>;

/// The first column aligned on the left and the others on the right.
std::string aligned(const TextTable& table);

}  // namespace unweave

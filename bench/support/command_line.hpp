// What every benchmark takes from its command line.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

namespace unweave {

struct BenchmarkCommand {
  BenchmarkCommand(int count, char** arguments)
      : words(arguments + 1, arguments + count), is_quick(std::erase(words, "--quick") > 0) {}

  /// The cells along a side of a grid that has `full` in a real run.
  int cells(int full) const {
    constexpr int quick_cells = 6;
    return is_quick ? std::min(full, quick_cells) : full;
  }

  std::vector<std::string> words;  ///< The arguments but for `--quick`.
  bool is_quick;                   ///< Asks for tiny grids, to try the benchmark out.
};

}  // namespace unweave

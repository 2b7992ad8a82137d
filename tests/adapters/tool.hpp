#pragma once

#include <string>
#include <string_view>

namespace unweave::test {

/// What one run of the tool left.
struct ToolRun {
  int status = 0;
  std::string out;
  std::string err;

  /// The text after the first `"key":` in the output, to the end of a value or a flat list.
  std::string json(std::string_view key) const;
  double number(std::string_view key) const { return std::stod(json(key)); }
};

/// Runs the tool in this process, on the words between the spaces of `line`.
ToolRun run_tool(std::string_view line, bool live = false);

}  // namespace unweave::test

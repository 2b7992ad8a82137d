#include "tests/adapters/tool.hpp"

#include <iterator>
#include <sstream>

#include "adapters/tool/command_line.hpp"

namespace unweave::test {

std::string ToolRun::json(std::string_view key) const {
  const std::string label = '"' + std::string(key) + "\":";
  const std::size_t at = out.find(label);
  if (at == std::string::npos) return "no " + label + " in " + out + err;
  const std::size_t start = at + label.size();
  const std::size_t end =
      out[start] == '[' ? out.find(']', start) + 1 : out.find_first_of(",}", start);
  return out.substr(start, end - start);
}

ToolRun run_tool(std::string_view line, bool live) {
  std::istringstream words{std::string(line)};
  const std::vector<std::string> args(std::istream_iterator<std::string>(words), {});
  std::ostringstream out;
  std::ostringstream err;
  const int status = run_command_line(args, out, err, live);
  return {status, out.str(), err.str()};
}

}  // namespace unweave::test

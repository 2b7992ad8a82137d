#include "tests/support/data.hpp"

#include <filesystem>

namespace unweave::test {

std::string data_path(const std::string& relative) {
  const std::filesystem::path root = UNWEAVE_TEST_DATA;
  return !root.empty() && exists(root / relative) ? (root / relative).string() : std::string();
}

}  // namespace unweave::test

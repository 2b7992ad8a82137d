#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace unweave::test {

/// A folder of its own for one test, removed afterwards.
class Scratch {
 public:
  Scratch();
  ~Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  std::string path(std::string_view name) const;

  /// Makes a file with exactly these bytes, and returns its path.
  std::string write(std::string_view name, std::string_view bytes) const;

  /// The names of its files, sorted.
  std::vector<std::string> files() const;

 private:
  std::string folder_;
};

std::string bytes_of(const std::string& path);

}  // namespace unweave::test

#pragma once

#include <optional>
#include <string>

#include "adapters/src/files/contents.hpp"
#include "adapters/tool/command.hpp"

namespace unweave {

/// What the user says of files that leave it open.
struct ReadingFlags {
  std::optional<bool> mirror;
  std::optional<int> index_base;
  bool real_doubles = false;

  void declare(CLI::App& app);

  /// For the file of this flag. That of a matrix takes plain columns for triplets.
  FileRequest request(std::string flag) const;
  FileRequest matrix_request(RowShare share = {}) const;
};

}  // namespace unweave

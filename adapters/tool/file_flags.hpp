#pragma once

#include <optional>
#include <string>
#include <vector>

#include "adapters/src/files/contents.hpp"
#include "adapters/tool/command.hpp"
#include "adapters/tool/problem.hpp"
#include "adapters/tool/reading_flags.hpp"

namespace unweave {

/// A system in files: one matrix with a field for each row, or separate blocks.
struct FileFlags {
  static constexpr const char* heading = "A system from files";

  std::optional<std::string> matrix;
  ReadingFlags reading;
  bool transpose = false;
  std::optional<std::string> fields;
  std::optional<std::string> equations;
  std::vector<std::string> sizes;
  std::vector<std::string> interleave;
  std::vector<std::string> index_sets;
  std::vector<std::string> blocks;
  std::vector<std::string> attachments;
  std::vector<std::string> rhs;
  std::vector<std::string> components;
  std::vector<std::string> coordinates;
  std::vector<std::string> gradients;
  std::vector<std::string> curls;

  void declare(CLI::App& app);
};

/// The fields and the vectors whole, and of each matrix the entries in one share of its rows.
Problem load_files(const FileFlags& flags, RowShare share = {});

}  // namespace unweave

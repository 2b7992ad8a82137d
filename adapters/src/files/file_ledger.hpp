#pragma once

#include <string>
#include <vector>

namespace unweave {

/// While one lives, it records each file that its thread opens to read or means to write, so that
/// no output replaces an input or another output, by whatever names and links they are given.
class FileLedger {
 public:
  FileLedger();
  ~FileLedger();
  FileLedger(const FileLedger&) = delete;
  FileLedger& operator=(const FileLedger&) = delete;

  /// These throw an InputError for a file that is recorded for another use. Without a ledger they
  /// do nothing. The first leaves the path to the caller's message.
  static void note_input(const std::string& path);
  static void note_output(const std::string& path);

  /// Throws the same for an input, and records nothing.
  static void require_no_input(const std::string& path);

 private:
  FileLedger* outer_;
  std::vector<std::string> inputs_;
  std::vector<std::string> outputs_;
};

}  // namespace unweave

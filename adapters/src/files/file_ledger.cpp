#include "adapters/src/files/file_ledger.hpp"

#include <algorithm>
#include <filesystem>
#include <utility>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"

namespace unweave {
namespace {

thread_local FileLedger* current_ledger = nullptr;

/// Neither need exist. A device, such as a terminal or /dev/null, keeps nothing that could be lost.
bool is_same_file(const std::string& one, const std::string& other) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  if (fs::is_character_file(one, ignored)) return false;
  if (one == other || fs::equivalent(one, other, ignored)) return true;
  const auto resolved = [&](const std::string& path) {
    return fs::weakly_canonical(fs::absolute(path, ignored), ignored);
  };
  return !resolved(one).empty() && resolved(one) == resolved(other);
}

const std::string* find_file(const std::vector<std::string>& paths, const std::string& path) {
  const auto found = std::ranges::find_if(
      paths, [&](const std::string& each) { return is_same_file(each, path); });
  return found == paths.end() ? nullptr : &*found;
}

}  // namespace

FileLedger::FileLedger() : outer_(std::exchange(current_ledger, this)) {}

FileLedger::~FileLedger() { current_ledger = outer_; }

void FileLedger::note_input(const std::string& path) {
  if (current_ledger == nullptr) return;
  if (const std::string* output = find_file(current_ledger->outputs_, path)) {
    throw InputError(fmt::format(
        "the output {} would overwrite this input; give the output another name", *output));
  }
  current_ledger->inputs_.push_back(path);
}

void FileLedger::note_output(const std::string& path) {
  if (current_ledger == nullptr) return;
  require_no_input(path);
  if (find_file(current_ledger->outputs_, path) != nullptr)
    throw InputError(path + ": two outputs would go to this file; give each its own name");
  current_ledger->outputs_.push_back(path);
}

void FileLedger::require_no_input(const std::string& path) {
  if (current_ledger != nullptr && find_file(current_ledger->inputs_, path) != nullptr)
    throw InputError(path + ": this output would overwrite an input; give it another name");
}

}  // namespace unweave

#include "adapters/src/files/output_file.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>
#include <charconv>
#include <filesystem>
#include <utility>
#include <vector>

#include <fmt/format.h>
#include <unistd.h>
#include <zlib.h>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/parallel.hpp"

namespace unweave {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail_to_write(const std::string& path, int cause) {
  throw InputError(
      fmt::format("{}: cannot write the file: {}", path, std::generic_category().message(cause)));
}

/// Renaming over a pipe or a device would replace it.
bool is_pipe_or_device(const std::string& path) {
  std::error_code absent;
  return fs::is_other(path, absent);
}

}  // namespace

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
  std::error_code absent;
  if (path_.empty()) throw InputError("the name of an output file is empty");
  if (fs::is_directory(path_, absent)) fail_to_write(path_, EISDIR);
  std::string mode = path_.ends_with(".gz") ? "wbe1" : "wbeT";
  if (!is_pipe_or_device(path_)) {
    target_ = fs::canonical(path_, absent);
    if (absent) target_ = path_;
    if (!absent && access(target_.c_str(), W_OK) != 0) fail_to_write(path_, errno);
    static std::atomic<int> serial = 0;
    partial_ = fmt::format("{}.{}-{}.partial", target_, getpid(), serial++);
    mode += 'x';
  }
  file_ = gzopen((partial_.empty() ? path_ : partial_).c_str(), mode.c_str());
  if (file_ == nullptr) fail_to_write(path_, errno);
}

OutputFile::~OutputFile() {
  if (file_ != nullptr) gzclose(file_);
  if (!partial_.empty()) unlink(partial_.c_str());
}

void OutputFile::write(std::string_view bytes) {
  if (gzfwrite(bytes.data(), 1, bytes.size(), file_) != bytes.size()) fail_to_write(path_, errno);
}

void OutputFile::write_each(Offset count, const std::function<void(Offset, std::string&)>& format) {
  constexpr Offset items_per_piece = 8192;
  std::vector<std::string> pieces(threads_for(count));
  for (Offset first = 0; first < count; first += items_per_piece * std::ssize(pieces)) {
    parallel_tasks(static_cast<int>(pieces.size()), [&](int piece) {
      std::string bytes = std::move(pieces[piece]);
      bytes.clear();
      const Offset begin = first + piece * items_per_piece;
      const Offset end = std::min(begin + items_per_piece, count);
      for (Offset item = begin; item < end; ++item) format(item, bytes);
      pieces[piece] = std::move(bytes);
    });
    for (const std::string& bytes : pieces) write(bytes);
  }
}

void OutputFile::commit() {
  if (gzclose(std::exchange(file_, nullptr)) != Z_OK) fail_to_write(path_, errno);
  if (partial_.empty()) return;
  std::error_code failure;
  const fs::file_status replaced = fs::status(target_, failure);
  if (fs::exists(replaced)) fs::permissions(partial_, replaced.permissions(), failure);
  fs::rename(partial_, target_, failure);
  if (failure) fail_to_write(path_, failure.value());
  partial_.clear();
}

void write_file(const std::string& path, std::string_view bytes) {
  OutputFile file(path);
  file.write(bytes);
  file.commit();
}

void require_writable(const std::string& path) {
  // Closing a pipe would tell its reader that all has been written.
  if (!is_pipe_or_device(path)) const OutputFile trial(path);
}

void make_folder(const std::string& path) {
  std::error_code failure;
  fs::create_directories(path, failure);
  if (failure) {
    throw InputError(fmt::format("{}: cannot make the folder: {}", path, failure.message()));
  }
}

void append_real(std::string& text, double value) {
  std::array<char, 32> digits{};
  char* const first = digits.data();
  text.append(
      first,
      std::to_chars(first, first + digits.size(), value, std::chars_format::scientific, 16).ptr);
}

void append_integer(std::string& text, Offset value) {
  std::array<char, 24> digits{};
  char* const first = digits.data();
  text.append(first, std::to_chars(first, first + digits.size(), value).ptr);
}

}  // namespace unweave

#include "adapters/src/files/output_file.hpp"

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <filesystem>
#include <optional>
#include <utility>
#include <vector>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "adapters/src/files/file_ledger.hpp"
#include "unweave/adapters/detail/files/words.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/detail/core/text.hpp"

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

constexpr const char* descriptor_folder = "/dev/fd";

int descriptor_of(const fs::path& entry) {
  return static_cast<int>(to_integer(entry.filename().string()).value_or(-1));
}

/// The descriptor of this process that a name such as /dev/stdout stands for.
std::optional<int> descriptor_named(fs::path path) {
  constexpr int most_links = 8;
  std::error_code failure;
  for (int links = 0; links < most_links && !failure; ++links) {
    if (fs::equivalent(path.parent_path(), descriptor_folder, failure)) return descriptor_of(path);
    path = path.parent_path() / fs::read_symlink(path, failure);
  }
  return std::nullopt;
}

/// Whether this process appends to the file, or prints to it. To replace it would lose both what
/// it holds and what is yet to come.
bool is_being_appended_to(const std::string& path) {
  struct stat file {};
  if (stat(path.c_str(), &file) != 0) return false;
  std::error_code unlisted;
  for (const fs::directory_entry& entry : fs::directory_iterator(descriptor_folder, unlisted)) {
    const int descriptor = descriptor_of(entry.path());
    struct stat held {};
    if (fstat(descriptor, &held) != 0 || held.st_dev != file.st_dev || held.st_ino != file.st_ino)
      continue;
    if (descriptor == STDOUT_FILENO || descriptor == STDERR_FILENO ||
        (fcntl(descriptor, F_GETFL) & O_APPEND) != 0)
      return true;
  }
  return false;
}

/// It shares the descriptor's place in its file, which opening the file again would not.
gzFile open_descriptor(int descriptor, const std::string& mode) {
  const int copy = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
  if (copy < 0) return nullptr;
  gzFile file = gzdopen(copy, mode.c_str());
  if (file == nullptr) close(copy);
  return file;
}

}  // namespace

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
  std::error_code absent;
  if (path_.empty()) throw InputError("the name of an output file is empty");
  if (fs::is_directory(path_, absent)) fail_to_write(path_, EISDIR);
  std::string mode = path_.ends_with(".gz") ? "wbe1" : "wbeT";
  FileLedger::require_no_input(path_);
  const std::optional<int> descriptor = descriptor_named(path_);
  if (!descriptor && !is_pipe_or_device(path_)) {
    if (is_being_appended_to(path_))
      throw InputError(path_ + ": other output is being added to this file; expected another name");
    target_ = fs::canonical(path_, absent);
    if (absent) target_ = path_;
    if (!absent && access(target_.c_str(), W_OK) != 0) fail_to_write(path_, errno);
    static std::atomic<int> serial = 0;
    partial_ = fmt::format("{}.{}-{}.partial", target_, getpid(), serial++);
    mode += 'x';
  }
  file_ = descriptor ? open_descriptor(*descriptor, mode)
                     : gzopen((partial_.empty() ? path_ : partial_).c_str(), mode.c_str());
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
  FileLedger::note_output(path);
  // Closing a pipe would tell its reader that all has been written.
  if (!is_pipe_or_device(path)) const OutputFile trial(path);
}

std::string format_of_name(const std::string& path,
                           std::initializer_list<std::string_view> formats) {
  const fs::path name = path.ends_with(".gz") ? fs::path(path).stem() : fs::path(path);
  std::string extension = lower_case(name.extension().string());
  if (std::ranges::count(formats, extension) > 0) return extension;
  // A number, as in "x.3" or "x-0.5", is part of the name.
  const bool is_word = extension.size() > 1 && extension[1] >= 'a' && extension[1] <= 'z';
  if (!is_word || extension == ".txt" || extension == ".dat" || extension == ".out") return "";
  throw InputError(
      fmt::format("{}: this cannot be written as {}; expected a name that ends in one of {}", path,
                  extension, joined(std::vector(formats))));
}

void make_folder(const std::string& path) {
  FileLedger::note_output(path);
  std::error_code failure;
  fs::create_directories(path, failure);
  if (failure) {
    throw InputError(fmt::format("{}: cannot make the folder: {}", path, failure.message()));
  }
}

}  // namespace unweave

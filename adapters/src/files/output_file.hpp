#pragma once

#include <functional>
#include <initializer_list>
#include <string>
#include <string_view>

#include "unweave/framework/core/types.hpp"

struct gzFile_s;  // NOLINT(readability-identifier-naming)

namespace unweave {

/// A file that appears whole or not at all: it is written under another name, and `commit` renames
/// it. A name that ends in ".gz" makes it gzipped. A pipe, a device or a descriptor such as
/// /dev/stdout is written directly. A file to which this process is appending is never replaced.
/// Its errors are InputErrors that name the path.
class OutputFile {
 public:
  explicit OutputFile(std::string path);
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  void write(std::string_view bytes);

  /// Writes what `format(item, bytes)` appends for each item in [0, count), in order. The items
  /// are formatted on all threads.
  void write_each(Offset count, const std::function<void(Offset, std::string&)>& format);

  void commit();

 private:
  std::string path_;
  std::string target_;   // The path with symbolic links followed.
  std::string partial_;  // Empty if there is nothing to rename or to remove.
  gzFile_s* file_ = nullptr;
};

/// A whole file at once.
void write_file(const std::string& path, std::string_view bytes);

/// Throws now, before any long work, what an OutputFile at this path would throw on opening.
/// A FileLedger records the path as that of one output.
void require_writable(const std::string& path);

/// The extension of a name, in lower case and before any ".gz", if it is among those given. Empty
/// if it tells no format, like ".txt" or none at all. Throws an InputError for any other.
std::string format_of_name(const std::string& path,
                           std::initializer_list<std::string_view> formats);

/// Makes the folder, and those above it, unless it exists.
void make_folder(const std::string& path);

}  // namespace unweave

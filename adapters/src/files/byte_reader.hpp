#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "unweave/framework/core/types.hpp"

struct gzFile_s;  // NOLINT(readability-identifier-naming)

namespace unweave {

/// The bytes of a file or a pipe, unpacked if they are gzipped. Its errors leave the path to the
/// caller.
class ByteReader {
 public:
  explicit ByteReader(const std::string& path);
  ~ByteReader();
  ByteReader(const ByteReader&) = delete;
  ByteReader& operator=(const ByteReader&) = delete;

  /// Returns how many bytes it read: fewer than `count` only at the end of the file.
  std::size_t read(char* destination, std::size_t count);

  /// The next `count` bytes, or as many as there are.
  std::string take_up_to(std::size_t count);

  /// Passes over bytes. If there are not as many, the next read finds none.
  void skip(Offset count);

  /// The next `count` bytes, or as many as there are, which stay to be read.
  std::string_view peek(std::size_t count);

  /// How many items to make room for, of `claimed` that a header announces. A header may lie, so
  /// this is bounded by the size of the file.
  Offset plausible(Offset claimed) const;

 private:
  std::size_t read_file(char* destination, std::size_t count);

  gzFile_s* file_ = nullptr;
  Offset size_on_disk_ = 0;
  std::string peeked_;
};

bool file_exists(const std::string& path);

}  // namespace unweave

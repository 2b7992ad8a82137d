#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "adapters/src/files/byte_reader.hpp"

namespace unweave {

/// The one place where bytes become text. Whatever a file holds (UTF-8, UTF-16 or UTF-32, with a
/// byte-order mark or without, and any line ends), this gives UTF-8 whose lines end in '\n'.
class TextDecoder {
 public:
  /// Throws an InputError that names the format if the file is a known binary one.
  explicit TextDecoder(ByteReader& bytes);

  /// Appends the text of about `count` more bytes. Returns false at the end of the file.
  bool append_to(std::string& text, std::size_t count);

 private:
  void append_wide(std::string& text, std::size_t count);
  bool read_unit(char32_t& unit);
  void unify_line_ends(std::string& text, std::size_t start);

  ByteReader* bytes_;
  std::size_t width_ = 1;  // Of a code unit.
  bool big_endian_ = false;
  bool after_return_ = false;
};

/// Replaces what word processors and web pages leave in copied text: no-break spaces, zero-width
/// characters and the typographic minus sign.
void replace_lookalikes(std::string& text, std::size_t count);

void append_utf8(std::string& text, char32_t code);
bool is_utf8(std::string_view text);

}  // namespace unweave

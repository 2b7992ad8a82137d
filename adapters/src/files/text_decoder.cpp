#include "adapters/src/files/text_decoder.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"

namespace unweave {
namespace {

using namespace std::string_view_literals;
using TextPair = std::pair<std::string_view, std::string_view>;

void refuse_binary_formats(std::string_view start) {
  constexpr std::array<TextPair, 8> formats = {{{"PK\3\4", "a zip archive or a spreadsheet"},
                                                {"\xD0\xCF\x11\xE0", "a spreadsheet"},
                                                {"BZh9", "compressed with bzip2"},
                                                {"\xFD\x37zXZ", "compressed with xz"},
                                                {"\x28\xB5\x2F\xFD", "compressed with zstd"},
                                                {"\x89HDF", "HDF5"},
                                                {"\x93NUMPY", "a NumPy array"},
                                                {"MATLAB 5", "a MATLAB .mat file"}}};
  for (const auto& [magic, name] : formats) {
    if (start.starts_with(magic)) {
      throw InputError(fmt::format("the file is {}; expected text, plain or gzipped", name));
    }
  }
}

}  // namespace

void append_utf8(std::string& text, char32_t code) {
  if (code < 0x80) return text.push_back(static_cast<char>(code));
  const unsigned following = code < 0x800 ? 1 : (code < 0x10000 ? 2 : 3);
  text.push_back(static_cast<char>((0xFF80U >> following) | (code >> (6 * following))));
  for (unsigned left = following; left-- > 0;) {
    text.push_back(static_cast<char>(0x80U | ((code >> (6 * left)) & 0x3FU)));
  }
}

TextDecoder::TextDecoder(ByteReader& bytes) : bytes_(&bytes) {
  const std::string_view start = bytes.peek(8);
  refuse_binary_formats(start);
  // Without a mark, wide text shows in the zero bytes of its first character. A mark is decoded
  // like any other character, and goes with the zero-width ones.
  if (start.size() < 2) return;
  big_endian_ = start[0] == '\0' || start.starts_with("\xFE\xFF");
  if (big_endian_ || start[1] == '\0' || start.starts_with("\xFF\xFE")) {
    width_ = start.substr(big_endian_ ? 0 : 2, 2) == "\0\0"sv ? 4 : 2;
  }
}

bool TextDecoder::read_unit(char32_t& unit) {
  std::array<char, 4> raw{};
  const std::size_t got = bytes_->read(raw.data(), width_);
  if (got == 0) return false;
  if (got < width_) throw InputError("the file is not text, or ends in the middle of a character");
  unit = 0;
  for (std::size_t k = 0; k < width_; ++k) {
    unit = (unit << 8U) | static_cast<unsigned char>(raw[big_endian_ ? k : width_ - 1 - k]);
  }
  return true;
}

void TextDecoder::append_wide(std::string& text, std::size_t count) {
  char32_t code = 0;
  for (std::size_t done = 0; done < count && read_unit(code); done += width_) {
    char32_t low = 0;
    if (code >> 10U == 0xD800U >> 10U && read_unit(low) && low >> 10U == 0xDC00U >> 10U) {
      code = 0x10000 + ((code & 0x3FFU) << 10U) + (low & 0x3FFU);
    }
    if (code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF)) {
      throw InputError("the file is neither text nor in a known binary format");
    }
    append_utf8(text, code);
  }
}

void TextDecoder::unify_line_ends(std::string& text, std::size_t start) {
  if (!after_return_ && text.find('\r', start) == std::string::npos) return;
  std::size_t kept = start;
  for (const char letter : std::string_view(text).substr(start)) {
    if (letter != '\n' || !after_return_) text[kept++] = letter == '\r' ? '\n' : letter;
    after_return_ = letter == '\r';
  }
  text.resize(kept);
}

bool TextDecoder::append_to(std::string& text, std::size_t count) {
  const std::size_t start = text.size();
  if (width_ == 1) {
    text.resize(start + count);
    text.resize(start + bytes_->read(text.data() + start, count));
  } else {
    append_wide(text, count);
  }
  if (text.size() == start) return false;
  if (text.find('\0', start) != std::string::npos) {
    throw InputError("the file has zero bytes: it is neither text nor in a known binary format");
  }
  unify_line_ends(text, start);
  return true;
}

void replace_lookalikes(std::string& text, std::size_t count) {
  const std::string_view head(text.data(), count);
  unsigned char all_bits = 0;
  for (const char letter : head) all_bits |= static_cast<unsigned char>(letter);
  if (all_bits < 0x80) return;

  constexpr std::array<TextPair, 5> lookalikes = {
      {{"\uFEFF", ""}, {"\u200B", ""}, {"\u00A0", " "}, {"\u202F", " "}, {"\u2212", "-"}}};
  std::string plain;
  for (std::string_view rest = head; !rest.empty();) {
    const auto* found = std::find_if(lookalikes.begin(), lookalikes.end(), [&](const auto& pair) {
      return rest.starts_with(pair.first);
    });
    plain += found == lookalikes.end() ? rest.substr(0, 1) : found->second;
    rest.remove_prefix(found == lookalikes.end() ? 1 : found->first.size());
  }
  text.replace(0, count, plain);
}

bool is_utf8(std::string_view text) {
  int awaited = 0;
  for (const char letter : text) {
    const int ones = std::countl_one(static_cast<unsigned char>(letter));
    if ((ones == 1) != (awaited > 0) || ones > 4) return false;
    awaited = ones == 1 ? awaited - 1 : std::max(ones - 1, 0);
  }
  return awaited == 0;
}

}  // namespace unweave

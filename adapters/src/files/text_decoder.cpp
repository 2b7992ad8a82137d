#include "adapters/src/files/text_decoder.hpp"

#include <array>
#include <cstdint>
#include <memory>
#include <utility>

#include <fmt/format.h>
#include <iconv.h>

#include "unweave/framework/core/error.hpp"

namespace unweave {

using TextPair = std::pair<std::string_view, std::string_view>;

std::optional<std::string> to_utf8(std::string_view bytes, const char* encoding) {
  // No character is more than half as long again in UTF-8 as in UTF-16.
  std::string text(bytes.size() + bytes.size() / 2, '\0');
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    throw InputError(fmt::format("this system's iconv cannot read {}", encoding));
  char* from = const_cast<char*>(std::to_address(bytes.begin()));
  char* to = text.data();
  std::size_t unread = bytes.size();
  std::size_t room = text.size();
  iconv(converter, &from, &unread, &to, &room);
  iconv_close(converter);
  if (unread > 0) return std::nullopt;
  text.resize(text.size() - room);
  return text;
}

const char* marked_encoding(std::string_view start) {
  using namespace std::string_view_literals;
  constexpr std::array<TextPair, 8> formats = {{{"PK\3\4", "a zip archive or a spreadsheet"},
                                                {"\xD0\xCF\x11\xE0", "a spreadsheet"},
                                                {"BZh9", "compressed with bzip2"},
                                                {"\xFD\x37zXZ", "compressed with xz"},
                                                {"\x28\xB5\x2F\xFD", "compressed with zstd"},
                                                {"\x89HDF", "HDF5"},
                                                {"\x93NUMPY", "a NumPy array"},
                                                {"MATLAB 5", "a MATLAB .mat file"}}};
  for (const auto& [magic, name] : formats) {
    if (start.starts_with(magic))
      throw InputError(fmt::format("the file is {}; expected text, plain or gzipped", name));
  }
  if (start.starts_with("\xFF\xFE\0\0"sv) || start.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32";
  return start.starts_with("\xFF\xFE") || start.starts_with("\xFE\xFF") ? "UTF-16" : nullptr;
}

void make_plain(std::string& lines) {
  constexpr std::array<TextPair, 7> replacements = {{{"\r\n", "\n"},
                                                     {"\r", "\n"},
                                                     {"\uFEFF", ""},
                                                     {"\u200B", ""},
                                                     {"\u00A0", " "},
                                                     {"\u202F", " "},
                                                     {"\u2212", "-"}}};
  for (const auto& [odd, plain] : replacements) {
    if (lines.find(odd) == std::string::npos) continue;
    std::string replaced;
    std::string_view rest = lines;
    for (auto at = rest.find(odd); at != rest.npos; at = rest.find(odd)) {
      replaced.append(rest.substr(0, at)).append(plain);
      rest.remove_prefix(at + odd.size());
    }
    lines = std::move(replaced.append(rest));
  }
}

}  // namespace unweave

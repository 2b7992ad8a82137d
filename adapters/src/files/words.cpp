#include "unweave/adapters/detail/files/words.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include <fast_float/fast_float.h>
#include <fmt/format.h>

#include "adapters/src/files/text_decoder.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave {
namespace {

/// The number that the whole word spells as C writes it. Beyond a double's range it is zero or
/// infinite.
std::optional<double> c_real(std::string_view word) {
  double value = 0;
  const auto [end, status] = fast_float::from_chars(word.data(), word.data() + word.size(), value);
  if (status == std::errc::invalid_argument || end != word.data() + word.size()) return {};
  return value;
}

/// Fortran writes 1.5D+03, and leaves the letter out of an exponent of three digits: 1.5-103.
std::optional<double> fortran_real(std::string_view word) {
  std::string respelt(word);
  if (const std::size_t letter = word.find_first_of("dD"); letter != std::string_view::npos) {
    respelt[letter] = 'e';
  } else if (word.size() > 5 && word.find('.') != std::string_view::npos &&
             word.find_last_of("+-") == word.size() - 4) {
    respelt.insert(word.size() - 4, 1, 'e');
  }
  return c_real(respelt);
}

[[noreturn]] void reject_word(std::string_view word, std::string_view what,
                              std::string_view expected) {
  if (word.empty()) throw InputError(fmt::format("{} is missing; expected {}", what, expected));
  const bool has_comma = word.find(',') != std::string_view::npos;
  throw InputError(fmt::format("{} is {}; expected {}{}", what, excerpt(word), expected,
                               has_comma ? ", with no comma in it" : ""));
}

}  // namespace

bool starts_spreadsheet_error(std::string_view text) {
  if (!text.starts_with('#')) return false;
  const std::string_view word = text.substr(0, text.find_first_of(" \t\r\n,;\"'"));
  if (word == "#N/A" || word == "#N/D" || word == "#NV") return true;
  // The others, such as #DIV/0! and #NAME?, are in capitals in the spreadsheet's own language.
  return word.size() > 3 && (word.ends_with('!') || word.ends_with('?')) &&
         std::none_of(word.begin(), word.end(), [](char c) { return c >= 'a' && c <= 'z'; });
}

std::string_view unquoted(std::string_view word) {
  const bool is_quoted =
      word.size() >= 2 && word.front() == word.back() && (word[0] == '"' || word[0] == '\'');
  return is_quoted ? trimmed(word.substr(1, word.size() - 2)) : word;
}

std::string lower_case(std::string_view word) {
  std::string result(word);
  for (char& letter : result) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return result;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 60;
  const std::string_view shown = text.substr(0, longest);
  const bool is_readable = to_utf8(shown, "UTF-8").has_value();
  std::string result = "\"";
  for (const char letter : shown) {
    const int code = static_cast<unsigned char>(letter);
    const bool prints = code >= 0x80 ? is_readable : (code >= 0x20 && code != 0x7F);
    result += prints ? std::string(1, letter) : fmt::format("\\x{:02X}", code);
  }
  return result + (text.size() > longest ? "...\"" : "\"");
}

std::optional<double> to_real(std::string_view word) {
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  if (const auto value = c_real(word)) return value;
  return fortran_real(word);
}

std::optional<Offset> to_integer(std::string_view word) {
  const std::optional<double> value = to_real(word);
  if (!value || !(std::abs(*value) <= 0x1p53) || *value != std::trunc(*value)) return {};
  return static_cast<Offset>(*value);
}

double parse_real(std::string_view word, std::string_view what) {
  const std::optional<double> value = to_real(word);
  if (!value) reject_word(word, what, "a number");
  if (!std::isfinite(*value)) reject_word(word, what, "a finite number");
  return *value;
}

Offset parse_integer(std::string_view word, std::string_view what, Offset least, Offset most) {
  const std::optional<Offset> value = to_integer(word);
  if (!value || *value < least || *value > most) {
    reject_word(word, what, fmt::format("a whole number from {} to {}", least, most));
  }
  return *value;
}

bool Words::at_end() {
  while (!rest_.empty() && is_blank(rest_.front())) rest_.remove_prefix(1);
  return rest_.empty() || starts_comment(rest_);
}

std::string_view Words::next() {
  if (at_end()) return {};
  const std::string_view word(rest_.begin(), std::find_if(rest_.begin(), rest_.end(), is_blank));
  rest_.remove_prefix(word.size());
  return word;
}

Offset Words::integer(std::string_view what, Offset least, Offset most) {
  const std::string_view word = next();
  // Plain digits are the common case, and far quicker to read as such.
  const char* const last = std::to_address(word.end());
  Offset value = 0;
  const auto [end, status] = std::from_chars(last - word.size(), last, value);
  const bool is_plain = status == std::errc() && end == last && value >= least && value <= most;
  return is_plain ? value : parse_integer(word, what, least, most);
}

void Words::finish() {
  if (!at_end()) throw InputError(fmt::format("{} follows the last value", excerpt(rest_)));
}

std::vector<std::string> split_at_commas(std::string_view text) {
  std::vector<std::string> words;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(',', start), text.size());
    words.emplace_back(trimmed(text.substr(start, end - start)));
    if (words.back().empty()) {
      throw InputError(
          fmt::format("{} has an empty item; expected words between commas", excerpt(text)));
    }
    start = end + 1;
  }
  return words;
}

std::pair<std::string, std::string> split_pair(std::string_view text, char separator,
                                               std::string_view form) {
  const std::size_t at = text.find(separator);
  if (at == std::string_view::npos || at == 0 || at + 1 == text.size()) {
    throw InputError(fmt::format("found {}; expected {}", excerpt(text), form));
  }
  return {std::string(text.substr(0, at)), std::string(text.substr(at + 1))};
}

}  // namespace unweave

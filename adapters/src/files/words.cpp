#include "unweave/adapters/detail/files/words.hpp"

#include <algorithm>
#include <charconv>
#include <clocale>
#include <cmath>
#include <cstdlib>
#include <limits>

#include <fmt/format.h>
#if defined(__APPLE__)
#include <xlocale.h>
#endif

#include "adapters/src/files/text_decoder.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave {
namespace {

#if defined(__cpp_lib_to_chars)
std::from_chars_result number_from_chars(const char* first, const char* last, double& value) {
  return std::from_chars(first, last, value);
}
#else
/// For a standard library whose from_chars takes only integers.
std::from_chars_result number_from_chars(const char* first, const char* last, double& value) {
  static const locale_t plain = newlocale(LC_ALL_MASK, "C", nullptr);
  // strtod would also take blanks, a plus sign and hexadecimal digits.
  const std::string word(
      first, std::find_if(first, last, [](char c) { return is_blank(c) || c == 'x' || c == 'X'; }));
  char* end = nullptr;
  value = strtod_l(word.c_str(), &end, plain);
  if (end == word.c_str() || word.starts_with('+')) return {first, std::errc::invalid_argument};
  return {first + (end - word.c_str()), std::errc()};
}
#endif

std::from_chars_result number_from_chars(const char* first, const char* last, Offset& value) {
  return std::from_chars(first, last, value);
}

/// The number that the whole word spells as C writes it. One too small for a double is zero.
std::optional<double> c_real(std::string_view word) {
  double value = 0;
  const auto [end, status] = number_from_chars(word.data(), word.data() + word.size(), value);
  if (status == std::errc::invalid_argument || end != word.data() + word.size()) return {};
  if (status == std::errc()) return value;
  const std::size_t exponent = word.find_first_of("eE");
  const bool tiny = exponent != std::string_view::npos && word[exponent + 1] == '-';
  return tiny ? 0 : std::numeric_limits<double>::infinity();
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
  const bool is_readable = is_utf8(shown);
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

/// The common case, in one pass over the word.
template <class Number>
bool Words::take_plain(Number& number, Number least, Number most) {
  if (at_end()) return false;
  const char* const first = &rest_.front();
  const char* const last = first + rest_.size();
  const auto [end, status] = number_from_chars(first, last, number);
  const bool is_plain =
      status == std::errc() && (end == last || is_blank(*end)) && number >= least && number <= most;
  if (is_plain) rest_ = {end, last};
  return is_plain;
}

double Words::real(std::string_view what) {
  constexpr double most = std::numeric_limits<double>::max();
  double value = 0;
  return take_plain(value, -most, most) ? value : parse_real(next(), what);
}

Offset Words::integer(std::string_view what, Offset least, Offset most) {
  Offset value = 0;
  return take_plain(value, least, most) ? value : parse_integer(next(), what, least, most);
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

}  // namespace unweave

// Words and numbers in a line of text, whatever the locale.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "unweave/framework/core/types.hpp"

namespace unweave {

constexpr bool is_blank(char letter) { return letter == ' ' || (letter >= '\t' && letter <= '\r'); }

/// Whether the text starts with what a spreadsheet writes for a failed cell, such as #DIV/0!.
bool starts_spreadsheet_error(std::string_view text);

inline bool starts_comment(std::string_view text) {
  return text.starts_with('%') || (text.starts_with('#') && !starts_spreadsheet_error(text));
}

constexpr std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

/// Without the quotation marks around it, if it has them.
std::string_view unquoted(std::string_view word);

std::string lower_case(std::string_view word);

/// Text from a file as a message shows it: quoted, short and printable.
std::string excerpt(std::string_view text);

/// The number that the whole word spells, as C or Fortran write it. It may be NaN or infinite.
std::optional<double> to_real(std::string_view word);

/// The same for a whole number, which may be written like a real one, as MATLAB saves it.
std::optional<Offset> to_integer(std::string_view word);

/// These throw an InputError about `what` unless the word is a finite number, within the range.
double parse_real(std::string_view word, std::string_view what);
Offset parse_integer(std::string_view word, std::string_view what, Offset least, Offset most);

/// The words of a line, between blanks and up to any comment.
class Words {
 public:
  explicit Words(std::string_view line) : rest_(line) {}

  bool at_end();

  /// Empty at the end.
  std::string_view next();

  /// All that is left of the line.
  std::string_view rest() const { return rest_; }

  Offset integer(std::string_view what, Offset least, Offset most);

  /// Throws an InputError if a word is left.
  void finish();

 private:
  std::string_view rest_;
};

/// The words between commas. Throws an InputError for an empty one.
std::vector<std::string> split_at_commas(std::string_view text);

/// The two sides of the first `separator`. Throws an InputError, which shows `form`, if either is
/// empty.
std::pair<std::string, std::string> split_pair(std::string_view text, char separator,
                                               std::string_view form);

}  // namespace unweave

#include "adapters/src/files/spelling.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"

namespace unweave {
namespace {

/// How a number is written. The examples are for -0.01020e+05.
struct Spelling {
  int digits = 0;           ///< The significant ones: 4.
  int nonzero_digits = 0;   ///< 2
  int decimals = 0;         ///< 5
  int exponent_digits = 0;  ///< 2
  int exponent = 0;         ///< 5
  bool has_point = false;   ///< True.
  bool is_padded = false;   ///< Whether its digits end in a zero, as here.
};

/// Of a word that `to_real` takes.
Spelling spelling_of(std::string_view word) {
  constexpr int beyond_any_exponent = 1000;
  Spelling spelling;
  int exponent_sign = 0;
  if (word.starts_with('+') || word.starts_with('-')) word.remove_prefix(1);
  for (const char letter : word) {
    if (letter == '.') {
      spelling.has_point = true;
    } else if (letter < '0' || letter > '9') {
      exponent_sign = letter == '-' ? -1 : 1;
    } else if (exponent_sign != 0) {
      ++spelling.exponent_digits;
      spelling.exponent = std::min(10 * spelling.exponent + (letter - '0'), beyond_any_exponent);
    } else {
      spelling.is_padded = letter == '0';
      if (!spelling.is_padded) ++spelling.nonzero_digits;
      if (spelling.nonzero_digits > 0) ++spelling.digits;
      if (spelling.has_point) ++spelling.decimals;
    }
  }
  spelling.exponent *= exponent_sign;
  return spelling;
}

/// A rounded number fills its format with digits that nobody would type. Whole numbers such as
/// 1234567 and binary fractions such as 0.015625 are exact, however long.
bool looks_rounded(const Spelling& spelling, double value) {
  // 0.3333 has as many, and 0.125 and 4.000001 have not.
  constexpr int least_nonzero_digits = 4;
  // C, C++ and PETSc print this many by default, so 4.00001 is suspect too.
  constexpr int default_digits = 6;
  if (spelling.is_padded ||
      (spelling.nonzero_digits < least_nonzero_digits && spelling.digits != default_digits))
    return false;
  const int places = spelling.decimals - spelling.exponent;
  const double shifted = std::ldexp(value, places);
  return places < 0 || shifted != std::trunc(shifted);
}

/// Whether `whole` is in a program's format, and cutting that could leave `cut`.
bool is_start_of(const Spelling& cut, const Spelling& whole) {
  // People type fewer, and vary them from line to line.
  constexpr int least_printed_decimals = 4;
  if (whole.decimals > 0 && whole.exponent_digits >= 2)
    return cut.digits > 0 && cut.decimals <= whole.decimals && cut.exponent_digits < 2;
  // PETSc ends every whole number with a point.
  if (whole.has_point && whole.decimals == 0) return !cut.has_point && cut.exponent_digits == 0;
  // Only a format with fixed decimals pads. In any other, a larger number has fewer of them.
  const bool lacks_digits =
      whole.is_padded || cut.is_padded || cut.digits < std::min(whole.digits, full_digits);
  return whole.decimals >= least_printed_decimals && cut.exponent_digits == 0 &&
         cut.decimals < whole.decimals && lacks_digits;
}

using LineWords = std::vector<std::string_view>;

/// The words of each line that ends in a number.
std::vector<LineWords> lines_of_numbers(std::string_view text) {
  std::vector<LineWords> lines;
  while (!text.empty()) {
    std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    line = line.substr(0, line.find_first_of("#%"));
    LineWords words;
    while (!line.empty()) {
      const std::string_view word = line.substr(0, line.find_first_of(" \t,;"));
      line.remove_prefix(std::min(word.size() + 1, line.size()));
      if (!word.empty()) words.push_back(word);
    }
    if (!words.empty() && to_real(words.back())) lines.push_back(std::move(words));
  }
  return lines;
}

/// The numbers above the last one in its column or, if there are none, those beside it.
LineWords peers_of_last(const std::vector<LineWords>& lines) {
  LineWords peers;
  for (const LineWords& line : lines) {
    if (line.size() == lines.back().size()) peers.push_back(line.back());
  }
  if (peers.size() == 1) peers = lines.back();
  peers.pop_back();
  // The first may be a count or a size.
  if (!peers.empty() && peers.front().find('.') == std::string_view::npos)
    peers.erase(peers.begin());
  return peers;
}

}  // namespace

double DigitTally::real(std::string_view word, std::string_view what) {
  const double value = parse_real(word, what);
  if (has_full_digits_.load(std::memory_order_relaxed)) return value;
  static std::atomic<unsigned> threads_seen = 0;
  thread_local const unsigned thread = threads_seen++;
  const Spelling spelling = spelling_of(word);
  if (spelling.digits >= full_digits) {
    has_full_digits_ = true;
  } else if (looks_rounded(spelling, value)) {
    ++counts_[thread % counts_.size()].of_digits[spelling.digits];
  }
  return value;
}

int DigitTally::rounded_digits() const {
  if (has_full_digits_) return 0;
  std::array<Offset, full_digits> up_to{};
  for (const Counts& counts : counts_) {
    for (int digits = 0; digits < full_digits; ++digits) up_to[digits] += counts.of_digits[digits];
  }
  std::partial_sum(up_to.begin(), up_to.end(), up_to.begin());
  if (up_to.back() == 0) return 0;
  return static_cast<int>(std::ranges::upper_bound(up_to, up_to.back() / 2) - up_to.begin());
}

void require_whole_last_number(std::string_view last_lines) {
  const std::vector<LineWords> lines = lines_of_numbers(last_lines);
  // Anything after the last number shows that it is whole.
  if (lines.empty() || lines.back().back().end() != last_lines.end()) return;
  const std::string_view last = lines.back().back();
  const Spelling cut = spelling_of(last);
  const LineWords peers = peers_of_last(lines);
  LineWords longer;
  for (const std::string_view peer : peers) {
    const Spelling whole = spelling_of(peer);
    if (whole.has_point == cut.has_point && whole.decimals == cut.decimals &&
        whole.exponent_digits == cut.exponent_digits)
      return;
    if (to_real(peer) && is_start_of(cut, whole)) longer.push_back(peer);
  }
  if (2 * longer.size() <= peers.size()) return;
  throw InputError(fmt::format(
      "the file stops at {}, with no line end, after numbers such as {}; was it cut short? If the "
      "number is whole, end its line",
      excerpt(last), excerpt(longer.back())));
}

}  // namespace unweave

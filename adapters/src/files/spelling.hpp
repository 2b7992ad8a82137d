// What the spelling of a file's numbers tells beyond their values: that they were rounded, or that
// the last of them was cut short.
#pragma once

#include <array>
#include <atomic>
#include <string_view>

#include "unweave/adapters/detail/files/words.hpp"

namespace unweave {

/// A double keeps this many decimal digits, so numbers that have as many count as exact.
inline constexpr int full_digits = 15;

/// Reads the values of one matrix or vector, on any number of threads, and notes their digits.
class DigitTally {
 public:
  /// As `parse_real`.
  double real(std::string_view word, std::string_view what);

  /// The significant digits to which the values were evidently rounded, or 0. With a fixed number
  /// of decimals these vary, and it is their median.
  int rounded_digits() const;

 private:
  /// The rounded values by their digits. Threads count apart, lest they write to one cache line.
  struct alignas(64) Counts {
    std::array<std::atomic<Offset>, full_digits> of_digits{};
  };
  std::array<Counts, 16> counts_{};
  std::atomic<bool> has_full_digits_ = false;
};

/// The digits of numbers from two sources together: the fewer, where 0 stands for exact.
constexpr int fewer_digits(int one, int other) {
  return one == 0 || (other != 0 && other < one) ? other : one;
}

/// For the last lines of a file, of which the very last has no line end. Throws an InputError if
/// its last number is spelt as only the start of those before it is.
void require_whole_last_number(std::string_view last_lines);

}  // namespace unweave

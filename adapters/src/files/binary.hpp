// Numbers in binary files, of either byte order, on a machine of either.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <string>
#include <string_view>

#include <fmt/format.h>

#include "adapters/src/files/byte_reader.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave {

template <class Number>
Number from_bytes(const char* source, std::endian order) {
  std::array<char, sizeof(Number)> raw{};
  std::memcpy(raw.data(), source, raw.size());
  if (order != std::endian::native) std::reverse(raw.begin(), raw.end());
  return std::bit_cast<Number>(raw);
}

template <class Number>
void append_bytes(std::string& bytes, Number number, std::endian order) {
  auto raw = std::bit_cast<std::array<char, sizeof(Number)>>(number);
  if (order != std::endian::native) std::reverse(raw.begin(), raw.end());
  bytes.append(raw.data(), raw.size());
}

/// How a file stores its numbers. They are read a few at a time, so that memory is spent only on
/// what the file really holds.
struct BinaryReader {
  ByteReader& bytes;
  std::endian order;
  Offset integer_bytes = 8;  ///< 4 or 8, as is the next.
  Offset real_bytes = 8;

  /// These call `take(number)` on each of `count` numbers, and name `what` if the file ends first.
  template <class Take>
  void integers(Offset count, std::string_view what, const Take& take) const {
    integer_bytes == 4 ? each<std::int32_t>(count, what, take)
                       : each<std::int64_t>(count, what, take);
  }

  template <class Take>
  void reals(Offset count, std::string_view what, const Take& take) const {
    real_bytes == 4 ? each<float>(count, what, take) : each<double>(count, what, take);
  }

  /// One integer of a header, which must lie in this range.
  Offset integer(std::string_view what, Offset least, Offset most) const {
    Offset value = 0;
    integers(1, what, [&](Offset number) { value = in_range(number, what, least, most); });
    return value;
  }

  static Offset in_range(Offset value, std::string_view what, Offset least, Offset most) {
    if (value < least || value > most) {
      throw InputError(fmt::format("{} is {}; expected {} to {}", what, value, least, most));
    }
    return value;
  }

  template <class Number, class Take>
  void each(Offset count, std::string_view what, const Take& take) const {
    constexpr Offset batch = 16384;
    std::string raw;
    for (Offset left = count; left > 0; left -= batch) {
      raw.resize(std::min(left, batch) * sizeof(Number));
      if (bytes.read(raw.data(), raw.size()) < raw.size()) {
        throw InputError(fmt::format("the file ends where {} should be; was it cut short?", what));
      }
      for (std::size_t at = 0; at < raw.size(); at += sizeof(Number)) {
        take(from_bytes<Number>(raw.data() + at, order));
      }
    }
  }
};

/// Throws an InputError that names the first value that is NaN or infinite.
inline void require_finite(ConstSpan values) {
  const auto misfit =
      std::ranges::find_if(values, [](double value) { return !std::isfinite(value); });
  if (misfit == values.end()) return;
  throw InputError(fmt::format("value {}, counting from 0, is {}; expected a finite number",
                               misfit - values.begin(), *misfit));
}

}  // namespace unweave

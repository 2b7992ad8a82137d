#include "adapters/src/files/petsc_scalars.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <set>
#include <vector>

#include <fmt/format.h>

#include "unweave/adapters/detail/files/words.hpp"

namespace unweave {
namespace {

/// Eight bytes, read both ways.
struct TwoReadings {
  explicit TwoReadings(double value)
      : as_double(value),
        real(std::bit_cast<float>(static_cast<std::uint32_t>(bits() >> 32U))),
        imaginary(std::bit_cast<float>(static_cast<std::uint32_t>(bits()))) {}

  std::uint64_t bits() const { return std::bit_cast<std::uint64_t>(as_double); }

  template <class Test>
  bool both_parts(const Test& test) const {
    return test(real) && test(imaginary);
  }

  double as_double;
  float real;
  float imaginary;
};

using Readings = std::vector<TwoReadings>;

/// The different magnitudes other than zero in a sample from all over, from the least.
Readings sample_readings(ConstSpan values) {
  constexpr std::size_t most_sampled = 4096;
  std::set<double> magnitudes;
  for (std::size_t k = 0; k < values.size(); k += 1 + values.size() / most_sampled) {
    if (values[k] != 0) magnitudes.insert(std::abs(values[k]));
  }
  return {magnitudes.begin(), magnitudes.end()};
}

/// Such as 0.1 and 250, which few floats are.
bool is_short_float(float part) {
  return part == 0 ||
         (std::isnormal(part) &&
          static_cast<float>(to_real(fmt::format("{:.3e}", part)).value_or(0)) == part);
}

/// Many lower halves, nearly all of a size that suits the upper. Those of doubles are random bits,
/// which do so one time in four, and so pass here less than once in 100,000 times.
bool have_imaginary_parts(const Readings& readings) {
  constexpr std::size_t least_different = 12;
  constexpr int most_binades_apart = 30;
  std::set<std::uint32_t> all;
  std::set<std::uint32_t> suiting;
  for (const TwoReadings& each : readings) {
    if (each.imaginary == 0) continue;
    const auto lower_half = static_cast<std::uint32_t>(each.bits());
    all.insert(lower_half);
    if (each.real == 0 ||
        std::abs(std::logb(each.real) - std::logb(each.imaginary)) <= most_binades_apart)
      suiting.insert(lower_half);
  }
  return suiting.size() >= least_different && 8 * suiting.size() >= 7 * all.size();
}

/// Floats in a ratio of r make doubles in a ratio of about r^8.
bool span_binades(const Readings& readings, int least) {
  return readings.back().as_double >= std::ldexp(readings.front().as_double, least);
}

/// Every lower half is zero, though the upper ones are no short binary fractions: either their
/// digits run to the very end and stop there, or they span more than any measured quantity.
bool have_real_parts_alone(const Readings& readings) {
  constexpr std::uint64_t last_bits_of_real = std::uint64_t{0x1F} << 32U;
  constexpr int factor_of_two = 8;
  constexpr int beyond_measure = 80;
  if (!std::ranges::all_of(readings, [](const auto& each) { return each.imaginary == 0; }))
    return false;
  const auto is_long = [](const TwoReadings& each) {
    // A count of up to seven digits may end there too.
    const bool is_count = each.as_double == std::trunc(each.as_double) && each.as_double < 1e7;
    return (each.bits() & last_bits_of_real) != 0 && !is_count;
  };
  return span_binades(readings, beyond_measure) ||
         (span_binades(readings, factor_of_two) &&
          4 * std::ranges::count_if(readings, is_long) >= 3 * std::ssize(readings));
}

/// Numbers as a person types them. Binary fractions are short both ways, so either some float is
/// none, or the floats are whole numbers and the doubles lie far apart: 6 and 16 are 2^13 and 2^25.
bool are_typed_floats(const Readings& readings) {
  constexpr std::uint64_t long_fraction = (std::uint64_t{1} << 37U) - 1;
  constexpr int far_apart = 12;
  const auto all_parts = [&](const auto& test) {
    return std::ranges::all_of(readings, [&](const auto& each) { return each.both_parts(test); });
  };
  if (!all_parts(is_short_float)) return false;
  return std::ranges::any_of(readings,
                             [](const auto& each) { return (each.bits() & long_fraction) != 0; }) ||
         (all_parts([](float part) { return part == std::trunc(part); }) &&
          span_binades(readings, far_apart));
}

}  // namespace

bool look_like_complex_floats(ConstSpan values) {
  const Readings readings = sample_readings(values);
  return !readings.empty() && (have_imaginary_parts(readings) || have_real_parts_alone(readings) ||
                               are_typed_floats(readings));
}

}  // namespace unweave

// Counter-based random numbers: a value depends on the seed and its position alone, so it is the
// same on any platform and any number of threads.
#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>

namespace unweave {

/// 64 well-mixed bits, by the SplitMix64 finaliser.
constexpr std::uint64_t random_bits(std::uint64_t seed, std::uint64_t position) {
  std::uint64_t bits = seed * 0xd1342543de82ef95U + (position + 1) * 0x9e3779b97f4a7c15U;
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31U);
}

/// Uniform in [0, 1).
constexpr double random_uniform(std::uint64_t seed, std::uint64_t position) {
  return static_cast<double>(random_bits(seed, position) >> 11U) * 0x1p-53;
}

/// Standard normal, by the Box-Muller transform.
inline double random_normal(std::uint64_t seed, std::uint64_t position) {
  const double radius = std::sqrt(-2 * std::log(1 - random_uniform(seed, 2 * position)));
  return radius * std::cos(2 * std::numbers::pi * random_uniform(seed, 2 * position + 1));
}

}  // namespace unweave

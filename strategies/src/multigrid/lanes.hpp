// The two layouts of a hierarchy. An algorithm written once on `Value`s serves either one matrix,
// or three that share a pattern and ride in the lanes of one SIMD register.
#pragma once

#include <algorithm>
#include <array>
#include <bit>

#include "unweave/framework/core/types.hpp"
#include "unweave/framework/detail/core/simd.hpp"

namespace unweave::multigrid {

/// One unknown per node. Weights are stored in single precision, and vectors in double.
struct OneLane {
  static constexpr int lanes = 1;
  using Value = double;
  using Sum = double;

  struct Entry {
    float weight;
    Index column;
  };

  static Value all(double x) { return x; }
  static double lane(Value x, int /*lane*/) { return x; }
  static void set(Value& x, int /*lane*/, double to) { x = to; }
  static double sum_lane(const Sum& x, int /*lane*/) { return x; }
  static double largest(Value x) { return x; }
  static float total(Value x) { return static_cast<float>(x); }

  static void store(Entry& entry, Index column, Value weight) {
    entry = {static_cast<float>(weight), column};
  }
  static Value weight(const Entry& entry) { return entry.weight; }
  template <class V>
  static V times(const Entry& entry, const V& x) {
    return Value{entry.weight} * x;
  }

  static void widen(Sum& wide, Value x) { wide = x; }
  static Value narrow(const Sum& wide) { return wide; }
  static void load(Sum& wide, const double* source) { wide = *source; }
};

/// Three unknowns per node, with weights and vectors in single precision. The fourth lane of a
/// `Value` is always zero.
struct ThreeLanes {
  static constexpr int lanes = 3;
  using Value = Float4;
  using Sum = Double4;

  struct alignas(Float4) Entry {
    std::array<float, 3> weights;
    Index column;
  };

  static Value all(double x) { return static_cast<float>(x) * Value{1, 1, 1, 0}; }
  static double lane(Value x, int lane) { return x[lane]; }
  static void set(Value& x, int lane, double to) { x[lane] = static_cast<float>(to); }
  static double sum_lane(const Sum& x, int lane) { return x[lane]; }
  static double largest(Value x) { return std::max(std::max(x[0], x[1]), x[2]); }
  static float total(Value x) { return x[0] + x[1] + x[2]; }

  static void store(Entry& entry, Index column, Value weight) {
    Bits bits = std::bit_cast<Bits>(weight);
    bits[3] = column;
    std::memcpy(&entry, &bits, sizeof(entry));  // In one piece, or reading it back would stall.
  }
  static Value weight(const Entry& entry) {
    return std::bit_cast<Value>(std::bit_cast<Bits>(entry) & Bits{-1, -1, -1, 0});
  }

  /// Spares the mask: the column's bits meet the zero in `x`. They read as a subnormal number, so
  /// this is only fast where those are flushed.
  template <class V>
  static V times(const Entry& entry, const V& x) {
    return std::bit_cast<Value>(entry) * x;
  }

  static void widen(Sum& wide, Value x) { wide = Sum{x[0], x[1], x[2], x[3]}; }
  static Value narrow(const Sum& wide) { return __builtin_convertvector(wide, Value); }
  static void load(Sum& wide, const double* source) {
    wide = Sum{source[0], source[1], source[2], 0};
  }

 private:
  using Bits [[gnu::vector_size(16)]] = Index;
};

template <class Value>
Value lane_max(Value a, Value b) {
  return a > b ? a : b;
}

template <class Value>
Value lane_min(Value a, Value b) {
  return a < b ? a : b;
}

template <class Value>
Value lane_abs(Value a) {
  return lane_max(a, -a);
}

/// a / b in the lanes where b is safely positive, and zero in the others.
template <class Value>
Value lane_ratio(Value a, Value b) {
  const Value least = Value{} + 1e-30F;
  return b > least ? a / lane_max(b, least) : Value{};
}

}  // namespace unweave::multigrid

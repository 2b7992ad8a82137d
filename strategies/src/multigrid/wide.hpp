// A node's values for all the vectors of a panel. A kernel that is written on any vector type `V`
// serves one vector with a layout's `Value`, and a panel with a `Wide<Value>`.
#pragma once

#include <array>
#include <tuple>

#include "strategies/src/multigrid/lanes.hpp"
#include "unweave/framework/algebra/operator.hpp"

namespace unweave::multigrid {

template <class Value>
class Wide {
 public:
  Value get(int vector) const {
    Value value;
    std::memcpy(&value, reinterpret_cast<const std::byte*>(this) + vector * sizeof(Value),
                sizeof(Value));
    return value;
  }
  void set(int vector, Value value) {
    std::memcpy(reinterpret_cast<std::byte*>(this) + vector * sizeof(Value), &value, sizeof(Value));
  }

  Wide& operator+=(const Wide& other) {
    for (int k = 0; k < count; ++k) parts_[k].lanes += other.parts_[k].lanes;
    return *this;
  }
  Wide& operator-=(const Wide& other) {
    for (int k = 0; k < count; ++k) parts_[k].lanes -= other.parts_[k].lanes;
    return *this;
  }
  Wide& operator*=(Value factor) {
    for (int k = 0; k < count; ++k) {
      if constexpr (std::is_same_v<Value, double>) {
        parts_[k].lanes *= factor;
      } else {
        parts_[k].lanes *= typename Part::Lanes{factor[0], factor[1], factor[2], factor[3],
                                                factor[0], factor[1], factor[2], factor[3]};
      }
    }
    return *this;
  }

  friend Wide operator+(const Wide& a, const Wide& b) { return Wide(a) += b; }
  friend Wide operator-(const Wide& a, const Wide& b) { return Wide(a) -= b; }
  friend Wide operator*(const Wide& a, Value factor) { return Wide(a) *= factor; }
  friend Wide operator*(Value factor, const Wide& a) { return a * factor; }
  friend Wide operator/(const Wide& a, Value divisor) { return a * (1 / divisor); }

 private:
  using Scalar = std::conditional_t<std::is_same_v<Value, double>, double, float>;
  struct Part {
    using Lanes [[gnu::vector_size(32)]] = Scalar;
    Lanes lanes;
  };
  static constexpr int count = panel_width * sizeof(Value) / sizeof(Part);

  std::array<Part, count> parts_;
};

/// Scratch for one vector, and for a panel once one has come.
template <class Value>
class Scratch {
 public:
  Scratch() = default;
  explicit Scratch(std::size_t size) : arrays_(Buffer<Value>(size), Buffer<Wide<Value>>()) {}

  std::size_t size() const { return std::get<0>(arrays_).size(); }

  template <class V>
  std::span<V> as() {
    Buffer<V>& array = std::get<Buffer<V>>(arrays_);
    array.resize(size());
    return array;
  }

 private:
  std::tuple<Buffer<Value>, Buffer<Wide<Value>>> arrays_;
};

}  // namespace unweave::multigrid

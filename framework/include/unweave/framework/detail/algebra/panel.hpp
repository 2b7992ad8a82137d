// The rows of a panel of vectors, as kernels hold them.
#pragma once

#include "unweave/framework/algebra/operator.hpp"
#include "unweave/framework/detail/core/simd.hpp"

namespace unweave {

/// One row of a panel in single precision, which is as accurate as the factors are.
using RoundedRow [[gnu::vector_size(panel_width * sizeof(float))]] = float;

/// One row of a panel, in registers. It may stand for any eight doubles in memory.
struct [[gnu::may_alias]] PanelRow {
  using Half [[gnu::vector_size(32), gnu::aligned(8)]] = double;
  Half low;
  Half high;

  void load(const double* row) {
    std::memcpy(&low, row, sizeof(low));
    std::memcpy(&high, row + 4, sizeof(high));
  }

  void store(double* row) const {
    std::memcpy(row, &low, sizeof(low));
    std::memcpy(row + 4, &high, sizeof(high));
  }

  void subtract(double factor, const PanelRow& other) {
    low -= factor * other.low;
    high -= factor * other.high;
  }

  void subtract(double factor, const double* row) {
    PanelRow other;
    other.load(row);
    subtract(factor, other);
  }

  /// The same as `store`, or adds to the row.
  void put(bool adds, double* row) const {
    PanelRow sum{};
    if (adds) sum.load(row);
    (sum += *this).store(row);
  }

  PanelRow& operator+=(const PanelRow& other) {
    low += other.low;
    high += other.high;
    return *this;
  }

  PanelRow& operator-=(const PanelRow& other) {
    low -= other.low;
    high -= other.high;
    return *this;
  }

  friend PanelRow operator*(double factor, const PanelRow& row) {
    return {factor * row.low, factor * row.high};
  }
};

}  // namespace unweave

// A panel is a few vectors that are stored by rows, so that one pass over a matrix serves them all.
#pragma once

#include "unweave/framework/detail/core/simd.hpp"

namespace unweave::subdomain {

inline constexpr int panel_width = 8;

/// One row of a panel in single precision, which is as accurate as the factors are.
using RoundedRow [[gnu::vector_size(panel_width * sizeof(float))]] = float;

/// One row of a panel, in registers.
struct PanelRow {
  Double4 low;
  Double4 high;

  void load(const double* row) {
    load_lanes(low, row);
    load_lanes(high, row + 4);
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
};

}  // namespace unweave::subdomain

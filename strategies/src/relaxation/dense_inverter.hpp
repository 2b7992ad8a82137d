// Inverts small dense blocks by Gauss-Jordan elimination with scaled partial pivoting. An entry
// counts as zero once it is no larger than the rounding error of the terms it was summed from,
// which is a test that no scaling of rows or columns changes.
#pragma once

#include <optional>
#include <vector>

#include "unweave/framework/core/types.hpp"

namespace unweave {

/// Holds the scratch for one thread's blocks.
class DenseInverter {
 public:
  /// Replaces the row-major `size` x `size` block by its inverse. If it is singular, leaves it
  /// undefined and returns a row that depends on the others.
  [[nodiscard]] std::optional<int> invert(Span block, int size);

 private:
  std::optional<int> choose_pivot(ConstSpan block, int size, int column) const;
  void eliminate(Span block, int size, int column);

  std::vector<double> magnitudes_;  // Of the terms behind each entry.
  std::vector<double> row_norms_;
  std::vector<int> origin_;  // The row of the given block that each row started as.
};

}  // namespace unweave

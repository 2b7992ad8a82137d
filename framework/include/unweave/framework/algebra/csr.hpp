#pragma once

#include <span>

#include "unweave/framework/core/types.hpp"

namespace unweave {

/// Compressed sparse rows, 0-based. Within a row the columns ascend and none repeats.
struct Csr {
  Index rows = 0;
  Index cols = 0;
  Buffer<Offset> offsets = {0};  ///< Row i holds the entries offsets[i] to offsets[i + 1].
  Buffer<Index> columns;
  Buffer<double> values;

  Offset entries() const { return offsets.back(); }
  Index length(Index row) const { return static_cast<Index>(offsets[row + 1] - offsets[row]); }
  std::span<const Index> columns_of(Index row) const {
    return {columns.data() + offsets[row], columns.data() + offsets[row + 1]};
  }
  ConstSpan values_of(Index row) const {
    return {values.data() + offsets[row], values.data() + offsets[row + 1]};
  }

  /// The entry at (row, column), or 0 if none is stored.
  double at(Index row, Index column) const;

  bool operator==(const Csr&) const = default;
};

/// One entry of a sparse matrix. Its indices count from 0.
struct Triplet {
  Index row;
  Index column;
  double value;
};

/// The matrix with these entries, given in any order. Duplicates are summed.
Csr csr_from_triplets(Index rows, Index cols, std::span<const Triplet> entries);

/// The square matrix with this diagonal.
Csr diagonal_csr(ConstSpan diagonal);

/// Throws an InputError that names the first entry to break the rules above or not to be finite.
void validate(const Csr& matrix);

}  // namespace unweave

#pragma once

#include <vector>

#include "unweave/framework/detail/native/csr_builder.hpp"

namespace unweave {

/// For each unknown of a field, whether its value is given. Such an unknown stays in the system:
/// its row and its column are cleared, but for their diagonal entry.
using Prescribed = std::vector<bool>;

/// Whether an entry of a field's diagonal block survives that.
inline bool is_kept(const Prescribed& prescribed, Index row, Index column) {
  return row == column || (!prescribed[row] && !prescribed[column]);
}

/// Builds a matrix from `entries(row, add)`, which calls `add(column, value)` in any order and
/// perhaps repeatedly for one column. A value of zero is not stored.
template <class Entries>
Csr assemble_rows(Index rows, Index cols, const Entries& entries) {
  return build_csr(rows, cols, [&] {
    return [&, sum = RowAccumulator(cols)](Index row, RowSink& sink) mutable {
      entries(row, [&](Index column, double value) {
        if (value != 0) sum.add(column, value);
      });
      sum.flush(sink);
    };
  });
}

}  // namespace unweave

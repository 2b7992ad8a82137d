#include "unweave/framework/detail/native/sorted_rows.hpp"

#include <algorithm>
#include <atomic>
#include <functional>

#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"

namespace unweave {
namespace {

bool columns_ascend(const Csr& matrix) {
  std::atomic<bool> ascend = true;
  const auto check = [&](Index row) {
    const auto columns = matrix.columns_of(row);
    if (std::adjacent_find(columns.begin(), columns.end(), std::greater_equal()) != columns.end()) {
      ascend.store(false, std::memory_order_relaxed);
    }
  };
  parallel_for(matrix.rows, check, row_cost(matrix));
  return ascend;
}

}  // namespace

Csr with_sorted_rows(Csr loose) {
  if (!columns_ascend(loose)) {
    loose = build_csr(loose.rows, loose.cols, [&] {
      return [&, sum = RowAccumulator(loose.cols)](Index row, RowSink& sink) mutable {
        for (Offset k = loose.offsets[row]; k < loose.offsets[row + 1]; ++k) {
          sum.add(loose.columns[k], loose.values[k]);
        }
        sum.flush(sink);
      };
    });
  }
  validate(loose);
  return loose;
}

}  // namespace unweave

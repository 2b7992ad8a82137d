#include "unweave/framework/detail/system/empty_rows.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"

namespace unweave {
namespace {

void refuse_empty_lines(const BlockSystem& system, int field, bool of_columns) {
  Vector sizes(system.field(field).size, 0.0);
  for (int other = 0; other < system.field_count(); ++other) {
    const Block& block = of_columns ? system.block(other, field) : system.block(field, other);
    if (!block) continue;
    if (!block.has_entries()) return;
    axpy(1, row_sums(block.unscaled(), {.of = RowSums::Of::magnitudes, .transposed = of_columns}),
         sizes);
  }
  system.backend().together([&] {
    const auto first =
        static_cast<Index>(std::find(sizes.begin(), sizes.end(), 0.0) - sizes.begin());
    if (first == std::ssize(sizes)) return;
    const Index place = system.start_of(field) + first;
    const auto rows = system.permutation(of_columns ? Numbering::unknowns : Numbering::equations);
    throw PivotError(fmt::format(
        "the system is singular: {0} {1}, counting from 0, is empty. Field \"{2}\" has {3} such, "
        "and this is its {0} {4}. Remove each unknown that no equation fixes, or give it an "
        "identity row",
        of_columns ? "column" : "row", rows.empty() ? place : rows[place], system.field(field).name,
        std::count(sizes.begin(), sizes.end(), 0.0), first));
  });
}

}  // namespace

void refuse_empty_rows(const BlockSystem& system) {
  for (const bool of_columns : {false, true}) {
    for (int field = 0; field < system.field_count(); ++field) {
      refuse_empty_lines(system, field, of_columns);
    }
  }
}

}  // namespace unweave

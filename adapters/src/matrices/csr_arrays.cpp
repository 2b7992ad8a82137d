#include "unweave/adapters/matrices/csr_arrays.hpp"

#include <algorithm>
#include <limits>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/native/balanced_ranges.hpp"
#include "unweave/framework/detail/native/sorted_rows.hpp"

namespace unweave {
namespace {

void check_array_shape(const CsrArrays& arrays) {
  if (arrays.base != 0 && arrays.base != 1) {
    throw InputError(fmt::format("the index base is {}; expected 0 or 1", arrays.base));
  }
  constexpr Offset most = std::numeric_limits<Index>::max() - 1;
  if (std::min(arrays.rows, arrays.cols) < 0 || std::max(arrays.rows, arrays.cols) > most) {
    throw InputError(fmt::format("the matrix is {} x {}; expected sizes from 0 to {}", arrays.rows,
                                 arrays.cols, most));
  }
}

template <class Integer>
Buffer<Offset> offsets_from_zero(std::span<const Integer> offsets, const CsrArrays& arrays) {
  if (std::ssize(offsets) != arrays.rows + 1) {
    throw InputError(fmt::format("there are {} row offsets; expected {} for {} rows",
                                 offsets.size(), arrays.rows + 1, arrays.rows));
  }
  if (offsets.front() != arrays.base) {
    throw InputError(fmt::format("the first row offset is {}; expected the index base, {}",
                                 offsets.front(), arrays.base));
  }
  const auto fall = std::is_sorted_until(offsets.begin(), offsets.end());
  if (fall != offsets.end()) {
    throw InputError(fmt::format("row {} starts at {} and ends at {}; expected ascending offsets",
                                 fall - offsets.begin() - 1 + arrays.base, *(fall - 1), *fall));
  }
  Buffer<Offset> result(offsets.size());
  std::transform(offsets.begin(), offsets.end(), result.begin(),
                 [&](Offset offset) { return offset - arrays.base; });
  return result;
}

template <class Integer>
void copy_array_entries(std::span<const Integer> columns, const CsrArrays& arrays, Csr& matrix) {
  if (std::min(std::ssize(columns), std::ssize(arrays.values)) < matrix.entries()) {
    throw InputError(fmt::format("there are {} columns and {} values; the row offsets need {}",
                                 columns.size(), arrays.values.size(), matrix.entries()));
  }
  matrix.columns.resize(matrix.entries());
  matrix.values.resize(matrix.entries());
  const Offset first = arrays.base;
  const Offset last = arrays.cols - 1 + arrays.base;
  balanced_ranges(matrix.offsets, 1, [&](Index begin, Index end) {
    for (Index row = begin; row < end; ++row) {
      for (Offset k = matrix.offsets[row]; k < matrix.offsets[row + 1]; ++k) {
        if (columns[k] < first || columns[k] > last) {
          throw InputError(fmt::format("row {} has column {}; expected {} to {}", row + first,
                                       columns[k], first, last));
        }
        matrix.columns[k] = static_cast<Index>(columns[k] - first);
        matrix.values[k] = arrays.values[k];
      }
    }
  });
}

}  // namespace

Csr csr_from_arrays(const CsrArrays& arrays) {
  check_array_shape(arrays);
  Csr matrix{.rows = static_cast<Index>(arrays.rows), .cols = static_cast<Index>(arrays.cols)};
  matrix.offsets =
      std::visit([&](auto offsets) { return offsets_from_zero(offsets, arrays); }, arrays.offsets);
  std::visit([&](auto columns) { copy_array_entries(columns, arrays, matrix); }, arrays.columns);
  return with_sorted_rows(std::move(matrix));
}

}  // namespace unweave

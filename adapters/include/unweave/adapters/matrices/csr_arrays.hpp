#pragma once

#include <cstdint>
#include <span>
#include <variant>

#include "unweave/framework/algebra/csr.hpp"
#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// Indices of either width.
using IndexSpan = std::variant<std::span<const std::int32_t>, std::span<const std::int64_t>>;

/// Compressed sparse rows in the caller's arrays. Within a row the columns may come in any order,
/// and may repeat.
struct CsrArrays {
  Offset rows = 0;
  Offset cols = 0;
  IndexSpan offsets;  ///< `rows + 1` of them, the first equal to `base`.
  IndexSpan columns;  ///< May be longer than the offsets need, as may `values`.
  ConstSpan values;
  int base = 0;  ///< What offsets and columns count from: 0, or 1 as in Fortran.
};

/// A sorted copy, with duplicates summed. Throws an InputError that names the first offset, column
/// or value that is wrong.
Csr csr_from_arrays(const CsrArrays& arrays);

/// `BlockSystem::from_labels` of that, with the entries copied straight to their blocks.
BlockSystem system_from_arrays(const CsrArrays& arrays, const Labels& labels);

}  // namespace unweave

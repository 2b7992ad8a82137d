#pragma once

#include "unweave/framework/algebra/csr.hpp"

namespace unweave {

/// Makes a proper Csr of one whose columns, all within range, may be unsorted or repeated.
/// Duplicates are summed. Throws an InputError for a value that is not finite.
Csr with_sorted_rows(Csr loose);

}  // namespace unweave

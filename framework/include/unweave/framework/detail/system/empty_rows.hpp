#pragma once

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// Throws a PivotError that names the first row of the system without an entry, or else the first
/// such column. It is the likeliest cause of a singular pivot, and one that no recipe can cure.
void refuse_empty_rows(const BlockSystem& system);

}  // namespace unweave

// Which equation belongs to which unknown. The matching that maximises the product of the diagonal
// (Duff and Koster, "On algorithms for permuting large entries to the diagonal of a sparse matrix",
// 2001) does not depend on any scaling, and finds the diagonal of a definite matrix. In a saddle
// point it gives each multiplier another unknown's equation, so equations are then exchanged
// wherever that makes the pattern more symmetric.
#pragma once

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// Whether many rows of a sample have no pivot on the diagonal, and do not mirror their column as a
/// constraint's row does. The system must be on one process.
bool has_misplaced_equations(const BlockSystem& system);

/// The row for each column. Empty if the matrix is structurally singular.
///
/// If the rows have `groups`, which ascend, each stays in its own. The result is then never empty,
/// since a group's diagonal block may well lack some pivots.
Buffer<Index> matched_equations(const Csr& a, std::span<const int> groups = {});

}  // namespace unweave

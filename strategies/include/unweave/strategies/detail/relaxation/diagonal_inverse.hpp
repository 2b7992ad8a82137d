// Inverses that stay sparse. Each is threaded, and throws a PivotError that names the row of a zero
// diagonal entry or of a singular block.
#pragma once

#include <limits>
#include <optional>

#include "unweave/framework/algebra/backend.hpp"
#include "unweave/strategies/inner/relaxation.hpp"

namespace unweave {

/// The reciprocals of the diagonal of this kind. If one process throws, all do.
Vector inverse_diagonal(const Matrix& a, DiagonalKind kind);

/// The inverse of the diagonal blocks of `block_size` consecutive rows. The last may be smaller.
Csr inverse_block_diagonal(const Csr& a, int block_size);

/// Whether no connected component of the graph of A + A' has more than `largest` rows.
bool has_small_components(const Csr& a, Index largest);

/// The exact inverse, if no connected component of the graph of A + A' has more than
/// `largest_block` rows. Stored zeros connect nothing. It gives up as soon as a component outgrows
/// the limit, and before inverting anything if the result would exceed `most_entries`.
std::optional<Csr> inverse_if_block_diagonal(
    const Csr& a, Index largest_block, Offset most_entries = std::numeric_limits<Offset>::max());

}  // namespace unweave

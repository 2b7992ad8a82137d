// How one system of a sequence differs from another with the same fields.
#pragma once

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// `next`, holding the matrices of `known` wherever they are equal, so that none is kept twice.
/// Throws an InputError if the fields are others.
BlockSystem sharing_matrices(BlockSystem next, const BlockSystem& known);

/// The system with the descriptions and attached matrices of `model`, which has the same fields.
BlockSystem described_like(BlockSystem system, const BlockSystem& model);

/// Whether each field has as many rows in one system as in the other, on every process.
bool same_sizes(const BlockSystem& one, const BlockSystem& other);

/// Whether they also lie in the same places of the row order.
bool same_rows(const BlockSystem& one, const BlockSystem& other);

/// Whether the blocks in a field's row are the very same matrices. A matrix-free one may have
/// changed inside, so it never counts as the same.
bool same_equations(const BlockSystem& one, const BlockSystem& other, int field);

/// The same for all fields.
bool same_equations(const BlockSystem& one, const BlockSystem& other);

/// Whether the two name the same fields, and differ in which of them have rows.
bool has_other_empty_fields(const BlockSystem& one, const BlockSystem& other);

}  // namespace unweave

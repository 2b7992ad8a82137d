// Hanging, periodic and tied unknowns often keep a row, D s + B m = g, that gives them in terms of
// the other unknowns m. With C = -inv(D) B, one step of block LDU takes those rows out exactly:
//
//   [ I          0 ] [ D  B ] [ I  C ]   [ D  0       ]
//   [ -E inv(D)  I ] [ E  A ] [ 0  I ] = [ 0  A + E C ]
#pragma once

#include <optional>

#include "unweave/framework/detail/system/row_map.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"

namespace unweave {

/// The two factors without their identities, on vectors ordered field by field.
struct ConstraintFactors {
  std::shared_ptr<const SystemOperator> lower;
  std::shared_ptr<const SystemOperator> upper;
  std::vector<RowMap> free;  ///< For each field, the rows that stay.
  Offset rows = 0;           ///< How many they eliminate, on all processes.
};

/// Replaces the system by the right-hand side above, if it has such rows: short ones, within one
/// field, whose entries the other rows do not mirror. Those that refer to another such row are
/// left.
std::optional<ConstraintFactors> eliminate_constraint_rows(BlockSystem& system);

}  // namespace unweave

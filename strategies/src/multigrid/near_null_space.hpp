// The vectors B that a level's matrix nearly annihilates, and their factors on each aggregate:
//
//   B = T R,  with T orthonormal.
//
// T is the tentative interpolation, and R is the next level's B. A vector that depends on the
// earlier ones within an aggregate, as a rotation about the line through its nodes, gets no column.
#pragma once

#include "strategies/src/multigrid/aggregates.hpp"
#include "unweave/framework/system/field.hpp"

namespace unweave::multigrid {

/// A tall dense matrix, stored by rows.
struct Modes {
  Modes(Offset rows, int columns) : count(columns), values(rows * columns, 0.0) {}

  Span operator[](Offset row) { return Span(values).subspan(row * count, count); }
  ConstSpan operator[](Offset row) const { return ConstSpan(values).subspan(row * count, count); }

  int count;
  Vector values;
};

/// Whether `near_null_space` has rotations to add to the constants.
bool has_rotations(const Field& field);

Modes near_null_space(const Field& field);

struct LocalBases {
  Nodes coarse_nodes;  ///< One for each aggregate, with a row for each column of its basis.
  Modes coarse_modes;  ///< R
  Modes basis;         ///< Each fine row's entries of T, in the columns of its own aggregate.

  /// For each coarse row, its column of T as a combination of the modes. That continues the column
  /// to rows outside the aggregate.
  Modes combinations;
};

/// Rows that are not `free` are zero in T.
LocalBases local_bases(const Modes& modes, ConstSpan free, const Nodes& nodes,
                       const Aggregates& aggregates);

}  // namespace unweave::multigrid

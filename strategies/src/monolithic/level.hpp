// A level of monolithic multigrid, seen as a saddle point. A row is a constraint if eliminating the
// earlier fields would add more to its diagonal than it has, as with a multiplier, or if that holds
// for a noticeable share of its field. With the constraints last, and the rows weighted to have a
// definite symmetric part, the level is
//
//   [ F      upper ]
//   [ lower  C     ]
#pragma once

#include <vector>

#include "unweave/framework/algebra/matrix.hpp"
#include "unweave/framework/strategy/pivot.hpp"

namespace unweave::monolithic_multigrid {

/// What an unknown stands for, on any level.
struct Kind {
  int field;      ///< Its place in the order of elimination.
  int component;  ///< Counted through all fields.

  /// Whether it is one of a vector field on the finest level that is not transported. Rotations are
  /// smooth errors there.
  bool is_solid = false;
};

class Level {
 public:
  /// The finest.
  explicit Level(const Pivot& pivot);

  /// From rows that are already weighted.
  Level(Csr a, std::vector<Kind> kinds);

  const MatrixPtr& matrix() const { return matrix_; }
  const Csr& rows() const { return matrix_->local(); }
  Index size() const { return matrix_->rows(); }
  Kind kind(Index row) const { return kinds_[row]; }
  bool is_constraint(Index row) const { return lower_.length(row) > 0; }

  /// The factor on each row. All that follows is of the weighted rows.
  ConstSpan weights() const { return weights_; }

  /// The diagonal as eliminating the earlier fields by their diagonals leaves it. It is positive.
  ConstSpan pivots() const { return pivots_; }

  /// The couplings of the constraints to earlier fields, and back. Both have the level's shape.
  const Csr& lower() const { return lower_; }
  const Csr& upper() const { return upper_; }

  /// The rows, field after field.
  std::vector<Index> rows_by_field() const;

 private:
  void find_constraints();

  MatrixPtr matrix_;
  std::vector<Kind> kinds_;
  Vector weights_;
  Vector pivots_;
  Csr lower_;
  Csr upper_;
};

}  // namespace unweave::monolithic_multigrid

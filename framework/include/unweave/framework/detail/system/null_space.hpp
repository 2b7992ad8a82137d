#pragma once

#include <vector>

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// Orthonormal vectors over all processes. Each is stored on one range of rows, such as a field's.
class Subspace {
 public:
  explicit Subspace(const Backend& backend, Index rows) : backend_(&backend), rows_(rows) {}

  int dimension() const { return static_cast<int>(basis_.size()); }
  Vector vector(int which) const;

  /// Extends it by the vector that has these entries from row `start` on, unless it holds that
  /// already. Returns whether it grew.
  bool include(ConstSpan entries, Index start = 0);

  /// Takes its part out of x.
  void project_out(Span x) const;

 private:
  struct Direction {
    Index start;
    Vector entries;
  };

  const Backend* backend_;
  Index rows_;
  std::vector<Direction> basis_;
};

/// The vectors that a system, and its transpose, are known to annihilate. All vectors here are
/// ordered field by field.
struct NullSpace {
  /// With those that the fields declare. Throws an InputError if one of them is none.
  explicit NullSpace(const BlockSystem& system);

  Subspace right;
  Subspace left;
};

/// Whether the block annihilates the vector, to within `tolerance` of each row's magnitude.
bool annihilates(const Block& block, ConstSpan vector, double tolerance);

/// What rounding in an assembly leaves of a null vector, relative to the terms of a row.
inline constexpr double null_level = 1e-13;

/// How closely a vector that is declared null must be annihilated. It allows for one that an
/// iteration has found, or that was written with few digits.
inline constexpr double declared_null_tolerance = 1e-6;

/// Whether a row of this component has its diagonal entry alone, as a prescribed value does.
bool is_prescribed_somewhere(const Block& own, const Field& field, int component);

}  // namespace unweave

// The weights of the stopping test. With d the reduced diagonal,
//
//   L = c / sqrt(d),    R = 1 / (c sqrt(d)),
//
// so that L A R has reduced diagonals of magnitude 1. The one scalar c per field gives each pair of
// coupling blocks equal norms. Then no field's units matter.
#pragma once

#include <vector>

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// All vectors are ordered field by field.
class Scaling {
 public:
  explicit Scaling(BlockSystem system);

  const Vector& left() const { return left_; }
  const Vector& right() const { return right_; }

  /// The size of block (i, j) of L A R: the root mean square of its rows or of its columns,
  /// whichever are fewer.
  double coupling(int i, int j) const { return couplings_[i * system_.field_count() + j]; }

  /// L, completed for one right-hand side. No pair of blocks fixes the scalar between fields that
  /// are coupled one way or not at all, so each such cluster is weighed by what drives it.
  void weights_for(ConstSpan b, Span weights) const;

 private:
  void temper_constraints(int field);
  void measure_couplings();
  void balance();

  BlockSystem system_;
  Vector left_;
  Vector right_;
  std::vector<double> couplings_;
  std::vector<int> cluster_of_;
};

}  // namespace unweave

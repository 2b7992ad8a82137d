#pragma once

#include <vector>

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// The null vectors that a system's fields declare, made orthonormal. All vectors here are ordered
/// field by field.
class NullSpace {
 public:
  explicit NullSpace(BlockSystem system);

  bool empty() const { return directions_.empty(); }

  /// Takes the null components out of x.
  void project(Span x) const;

  /// A lower bound on |weights (b - A x)| over all x, from the null vectors that A' shares with A.
  double least_residual(ConstSpan b, ConstSpan weights) const;

 private:
  struct Direction {
    int field;
    Vector vector;
    bool is_left;  // Whether it is also a null vector of the transpose.
  };

  BlockSystem system_;
  std::vector<Direction> directions_;
};

/// Whether the block annihilates the vector, to within `tolerance` of each row's magnitude.
bool annihilates(const Block& block, ConstSpan vector, double tolerance);

}  // namespace unweave

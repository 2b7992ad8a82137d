// Vectors V that A nearly annihilates hardly show in a residual, so an iteration leaves the
// solution's part along them to chance. The Galerkin correction V inv(V' A V) V' r sets it right,
// if A' nearly annihilates them too.
#pragma once

#include <vector>

#include "unweave/framework/detail/system/null_space.hpp"

namespace unweave {

/// All vectors are ordered field by field.
class Deflation {
 public:
  explicit Deflation(const BlockSystem& system)
      : system_(system.in_field_order()), space_(system.backend(), system.rows()) {}

  const Subspace& space() const { return space_; }

  /// How many vectors it has been given, with those of the systems that it inherits from.
  int history() const { return history_; }

  /// Returns whether the space grew.
  bool include(ConstSpan vector);

  /// Takes over the vectors of an earlier system that this one shrinks about as much, in a norm
  /// with these weights.
  void inherit(const Deflation& earlier, ConstSpan weights);

  /// Adds to x the correction for the weighted residual r.
  void correct(ConstSpan r, ConstSpan weights, Span x) const;

 private:
  /// V' y
  std::vector<double> restricted(ConstSpan y) const;

  BlockSystem system_;
  Subspace space_;
  std::vector<std::vector<double>> coarse_columns_;  // Of V' A V.
  int history_ = 0;
};

}  // namespace unweave

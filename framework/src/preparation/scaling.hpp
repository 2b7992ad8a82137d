// The weights of the stopping test. With d the reduced diagonal,
//
//   L = c / sqrt(d),    R = 1 / (c sqrt(d)),
//
// so that L A R has reduced diagonals of magnitude 1. The one scalar c per field gives each pair of
// coupling blocks equal norms. Then no field's units matter.
#pragma once

#include <vector>

#include "framework/src/preparation/preprocessing.hpp"

namespace unweave {

/// All vectors are ordered field by field.
class Scaling {
 public:
  /// What a right-hand side settles.
  struct Completion {
    std::vector<double> field_factors;
    bool tempers_penalties = false;
  };

  /// The weights are found for the preprocessed system, if there is one, and mapped back.
  Scaling(const BlockSystem& system, const std::shared_ptr<const Preprocessing>& preprocessing);

  const Vector& left() const { return left_; }
  const Vector& right() const { return right_; }

  /// The size of block (i, j) of L A R: the root mean square of its rows or of its columns,
  /// whichever are fewer.
  double coupling(int i, int j) const { return couplings_[i * system_.field_count() + j]; }

  /// L, completed for one right-hand side. No pair of blocks fixes the scalar between fields that
  /// are coupled one way or not at all, so each such cluster is weighed by what drives it.
  /// Penalty rows count like their neighbours if they would swamp b.
  Completion weights_for(ConstSpan b, Span weights) const;

  /// R, completed likewise: the size to expect of each unknown, up to one factor.
  Vector completed_right(const Completion& completion) const;

 private:
  void temper_constraints(int field);
  void find_penalties(int field, ConstSpan marks, double most);
  void map_back(const Preprocessing& preprocessing);
  double penalty(const Completion& completion, Index row) const {
    return completion.tempers_penalties ? penalties_[row] : 1;
  }
  void measure_couplings();
  void balance();

  BlockSystem system_;
  Vector left_;
  Vector right_;
  std::vector<double> couplings_;
  std::vector<int> cluster_of_;
  bool has_penalties_ = false;
  Vector penalties_;         // By how much each R is too small, and its L too large.
  Buffer<Index> equations_;  // As in Preprocessing.
};

}  // namespace unweave

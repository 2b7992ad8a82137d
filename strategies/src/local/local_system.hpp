#pragma once

#include <span>
#include <vector>

#include "strategies/src/local/dense_factor.hpp"
#include "unweave/framework/algebra/csr.hpp"

namespace unweave {

/// The dense system P[J,J] of a sparse matrix, on an index set J that may grow between solves.
/// It is one thread's scratch for many such systems, and allocates only for a new largest one.
class LocalSystem {
 public:
  /// Knowing P to be symmetric saves reading the old rows again when J grows.
  LocalSystem(const Csr& matrix, bool symmetric)
      : matrix_(&matrix), symmetric_(symmetric), position_(matrix.cols, absent) {}

  /// J, in the order added.
  std::span<const Index> pattern() const { return pattern_; }
  Index size() const { return static_cast<Index>(pattern_.size()); }
  bool contains(Index index) const { return position_[index] != absent; }

  /// Where an index of J stands in it.
  Index position(Index index) const { return position_[index]; }

  /// Appends an index, unless J has it.
  void add(Index index) {
    if (contains(index)) return;
    position_[index] = size();
    pattern_.push_back(index);
  }

  void clear();

  /// Solves x P[J,J] = r[J] for the sparse row r. The result lasts until the next solve.
  ConstSpan solve(std::span<const Index> columns, ConstSpan values);

 private:
  static constexpr Index absent = -1;

  void gather();

  const Csr* matrix_;
  bool symmetric_;
  Buffer<Index> position_;
  std::vector<Index> pattern_;
  std::vector<double> solution_;
  DenseFactor factor_;
};

}  // namespace unweave

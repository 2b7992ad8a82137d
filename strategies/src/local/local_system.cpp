#include "strategies/src/local/local_system.hpp"

#include <algorithm>

namespace unweave {

void LocalSystem::clear() {
  for (const Index index : pattern_) position_[index] = absent;
  pattern_.clear();
  factor_.clear();
}

void LocalSystem::gather() {
  const Index old = factor_.size();
  factor_.grow(size());
  const auto [least, most] = std::minmax_element(pattern_.begin(), pattern_.end());
  const Index* columns = matrix_->columns.data();
  const double* values = matrix_->values.data();
  const Index* position = position_.data();
  for (Index i = symmetric_ ? old : 0; i < size(); ++i) {
    Offset begin = matrix_->offsets[pattern_[i]];
    Offset end = matrix_->offsets[pattern_[i] + 1];
    // Striding in from both ends halves the work, without the dependent loads of a bisection.
    constexpr Offset stride = 8;
    while (begin + stride <= end && columns[begin + stride - 1] < *least) begin += stride;
    while (begin + stride <= end && columns[end - stride] > *most) end -= stride;
    // The columns outside J share one spare position, which costs less than a branch.
    double* const dense = factor_.row(i);
#pragma GCC unroll 4
    for (Offset k = begin; k < end; ++k) dense[position[columns[k]]] = values[k];
  }
  if (!symmetric_) return;
  for (Index i = 0; i < old; ++i) {
    for (Index j = old; j < size(); ++j) factor_.row(i)[j] = factor_.row(j)[i];
  }
}

ConstSpan LocalSystem::solve(std::span<const Index> columns, ConstSpan values) {
  if (factor_.size() < size()) gather();
  solution_.assign(pattern_.size(), 0.0);
  for (std::size_t k = 0; k < columns.size(); ++k) {
    if (contains(columns[k])) solution_[position_[columns[k]]] = values[k];
  }
  factor_.solve(solution_);
  return solution_;
}

}  // namespace unweave

#include "strategies/src/local/local_system.hpp"

#include <algorithm>

namespace unweave {
namespace {

/// Writes the entries of a row with columns from `least` to `most` at their positions in `dense`.
/// Those without a position all land on entry -1, which costs less than a branch.
void scatter_by_position(const Csr& matrix, Index row, Index least, Index most,
                         const Index* position, double* dense) {
  const std::span<const Index> columns = matrix.columns_of(row);
  const double* values = matrix.values_of(row).data();
  const auto first = std::lower_bound(columns.begin(), columns.end(), least);
  const auto last = std::upper_bound(first, columns.end(), most);
#pragma GCC unroll 4
  for (auto k = first - columns.begin(); k < last - columns.begin(); ++k) {
    dense[position[columns[k]]] = values[k];
  }
}

}  // namespace

void LocalSystem::clear() {
  for (const Index index : pattern_) position_[index] = absent;
  pattern_.clear();
  factor_.clear();
}

void LocalSystem::gather() {
  const Index old = factor_.size();
  factor_.grow(size());
  const auto [least, most] = std::minmax_element(pattern_.begin(), pattern_.end());
  for (Index i = symmetric_ ? old : 0; i < size(); ++i) {
    scatter_by_position(*matrix_, pattern_[i], *least, *most, position_.data(), factor_.row(i));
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

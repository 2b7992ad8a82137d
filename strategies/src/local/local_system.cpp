#include "strategies/src/local/local_system.hpp"

#include <algorithm>

#include "strategies/src/local/row_scatter.hpp"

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
  const RowScatter<Index> scatter{position_.data(), *least, *most};
  for (Index i = symmetric_ ? old : 0; i < size(); ++i)
    scatter(*matrix_, pattern_[i], factor_.row(i));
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

#include "unweave/framework/detail/system/row_map.hpp"

#include <array>
#include <numeric>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"

namespace unweave {

RowMap::RowMap(Buffer<Index> target, Index size)
    : target_(std::make_shared<const Buffer<Index>>(std::move(target))),
      size_(size),
      fingerprint_(size) {
  for (const Index row : *target_) fingerprint_ = random_bits(fingerprint_, row);
}

RowMap RowMap::shifted(Index from, Index shift, Index size) {
  Buffer<Index> target(from);
  for (Index row = 0; row < from; ++row) target[row] = row + shift < size ? row + shift : -1;
  return {std::move(target), size};
}

RowMap RowMap::selecting(std::span<const int> labels, int wanted) {
  Buffer<Index> target(labels.size());
  Index size = 0;
  for (std::size_t row = 0; row < labels.size(); ++row) {
    target[row] = labels[row] == wanted ? size++ : -1;
  }
  return {std::move(target), size};
}

RowMap RowMap::then(const RowMap& next) const {
  if (is_identity()) return next;
  Buffer<Index> target = *target_;
  for (Index& row : target) row = row < 0 ? -1 : next[row];
  return {std::move(target), next.size()};
}

RowMap RowMap::agreed(const Backend& backend) const {
  // Halves, whose sums are exact in double precision.
  const std::uint64_t own = random_bits(fingerprint_, backend.process());
  std::array halves = {static_cast<double>(own >> 32U), static_cast<double>(own & 0xffffffffU)};
  backend.reduce_sum(halves);
  RowMap result = *this;
  result.fingerprint_ =
      random_bits(static_cast<std::uint64_t>(halves[0]), static_cast<std::uint64_t>(halves[1]));
  return result;
}

void RowMap::push(ConstSpan from, Span to) const {
  if (is_identity()) return copy(from, to);
  parallel_for(this->from(), [&, target = target_->data()](Index i) {
    if (target[i] >= 0) to[target[i]] = from[i];
  });
}

void RowMap::pull(ConstSpan to, Span from) const {
  if (is_identity()) return copy(to, from);
  parallel_for(this->from(), [&, target = target_->data()](Index i) {
    if (target[i] >= 0) from[i] = to[target[i]];
  });
}

Block renumbered(const Block& block, const RowMap& rows, const RowMap& columns) {
  if (!block || (rows.is_identity() && columns.is_identity())) return block;
  if (block.is_transposed()) return renumbered(block.transposed(), columns, rows).transposed();
  const auto spelt_out = [](const RowMap& map) {
    return map.is_identity() ? RowMap::shifted(map.size(), 0, map.size()).target_ : map.target_;
  };
  const Matrix& matrix = base_matrix(block);
  const Block result = matrix.backend().renumber(matrix, {*spelt_out(rows), rows.size()},
                                                 {*spelt_out(columns), columns.size()});
  return result.scaled(block.scale());
}

}  // namespace unweave

#include "unweave/framework/detail/system/row_map.hpp"

#include <array>
#include <numeric>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"

namespace unweave {
namespace {

/// Calls `visit(entry, its target)` on the entries of the rows that go anywhere.
template <class Visit>
void for_targets(std::span<const Index> targets, Offset width, const Visit& visit) {
  parallel_ranges(static_cast<Index>(targets.size()), [&](Index begin, Index end) {
    for (Index i = begin; i < end && width == 1; ++i) {
      if (targets[i] >= 0) visit(i, targets[i]);
    }
    for (Index i = begin; i < end && width > 1; ++i) {
      for (Offset k = 0; k < width && targets[i] >= 0; ++k)
        visit(i * width + k, targets[i] * width + k);
    }
  });
}

}  // namespace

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

void RowMap::push(ConstSpan from, Span to, int width) const {
  if (is_identity()) return copy(from, to);
  for_targets(*target_, width, [=](Offset i, Offset target) { to[target] = from[i]; });
}

void RowMap::pull(ConstSpan to, Span from, int width) const {
  if (is_identity()) return copy(to, from);
  for_targets(*target_, width, [=](Offset i, Offset target) { from[i] = to[target]; });
}

Block renumbered(const Block& block, const RowMap& rows, const RowMap& columns) {
  if (!block || (rows.is_identity() && columns.is_identity())) return block;
  if (block.is_transposed()) return renumbered(block.transposed(), columns, rows).transposed();
  const Matrix& matrix = base_matrix(block);
  const Block result = matrix.backend().renumber(matrix, {*rows.spelt_out(), rows.size()},
                                                 {*columns.spelt_out(), columns.size()});
  return result.scaled(block.scale());
}

Block assembled(std::span<const PlacedBlock> terms) {
  std::vector<PlacedBlock> present;
  std::ranges::copy_if(terms, std::back_inserter(present),
                       [](const PlacedBlock& term) { return static_cast<bool>(term.block); });
  if (present.size() <= 1 || &base_matrix(present[0].block).backend() != &native_backend()) {
    std::vector<Block> placed;
    placed.reserve(present.size());
    for (const auto& [block, rows, columns] : present)
      placed.push_back(renumbered(block, rows, columns));
    return sum(placed);
  }
  std::vector<std::shared_ptr<const void>> held;
  const auto hold = [&](const auto& pointer) -> const auto& {
    held.push_back(pointer);
    return *pointer;
  };
  std::vector<PlacedCsr> placed;
  placed.reserve(present.size());
  for (const auto& [block, rows, columns] : present) {
    placed.push_back({block.scale(), &hold(block.unscaled().matrix()).local(),
                      hold(rows.spelt_out()), hold(columns.spelt_out())});
  }
  return native_backend().from_local(
      assemble(placed, present[0].rows.size(), present[0].columns.size()));
}

}  // namespace unweave

#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "unweave/framework/system/block.hpp"
#include "unweave/framework/system/field.hpp"

namespace unweave {

/// Where the rows of one set go in another: a selection, a permutation or an embedding.
/// A copy shares the numbers.
class RowMap {
 public:
  /// Row i goes to `target[i]` among `size` rows, or nowhere if that is negative.
  RowMap(Buffer<Index> target, Index size);

  static RowMap identity(Index size) { return RowMap(size); }

  /// `from` rows onto `size` rows, moved by `shift`. Those that land outside go nowhere.
  static RowMap shifted(Index from, Index shift, Index size);

  /// The rows whose label is `wanted`, in their order.
  static RowMap selecting(std::span<const int> labels, int wanted);

  Index from() const { return target_ ? static_cast<Index>(target_->size()) : size_; }
  Index size() const { return size_; }
  bool is_identity() const { return !target_; }
  Index operator[](Index row) const { return target_ ? (*target_)[row] : row; }

  /// This map, followed by `next`.
  RowMap then(const RowMap& next) const;

  /// Equal for equal maps, and all but surely different otherwise.
  std::uint64_t fingerprint() const { return fingerprint_; }

  /// The same map, with one fingerprint on all processes, so that they take the same decisions.
  RowMap agreed(const Backend& backend) const;

  /// to[map[i]] = from[i]; and the way back, from[i] = to[map[i]]. A row has `width` entries.
  void push(ConstSpan from, Span to, int width = 1) const;
  void pull(ConstSpan to, Span from, int width = 1) const;

  /// The block with its rows and its columns mapped.
  friend Block renumbered(const Block& block, const RowMap& rows, const RowMap& columns);

  /// The number for each row.
  std::shared_ptr<const Buffer<Index>> spelt_out() const {
    return is_identity() ? shifted(size_, 0, size_).target_ : target_;
  }

 private:
  explicit RowMap(Index size) : size_(size), fingerprint_(size) {}

  std::shared_ptr<const Buffer<Index>> target_;
  Index size_;
  std::uint64_t fingerprint_;
};

struct PlacedBlock {
  Block block;
  RowMap rows;
  RowMap columns;
};

/// The sum of the renumbered blocks, no two of which may have an entry in the same place.
Block assembled(std::span<const PlacedBlock> terms);

}  // namespace unweave

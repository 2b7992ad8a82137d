#pragma once

#include <optional>
#include <utility>

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// A field's part of a vector, or of a panel of this width, that is ordered field by field.
template <class Scalar>
std::span<Scalar> part_of(const BlockSystem& system, int field, std::span<Scalar> vector,
                          Offset width = 1) {
  return vector.subspan(width * system.start_of(field), width * system.field(field).size);
}

constexpr int no_column = -1;

/// Whether no block is matrix-free.
bool has_all_entries(const BlockSystem& system);

/// |A| |x|, on vectors ordered field by field. A matrix-free block is measured by a random probe.
Vector product_magnitudes(const BlockSystem& system, ConstSpan x);

/// A', with the attached matrices transposed too, and the fields as they are described but for
/// their null vectors. Empty if a block is matrix-free and has no transpose.
std::optional<BlockSystem> transposed(const BlockSystem& system);

/// The whole system as one operator, on vectors ordered field by field.
class SystemOperator final : public Operator {
 public:
  explicit SystemOperator(BlockSystem system)
      : Operator(system.rows(), system.rows()), system_(std::move(system)) {}

  void prepare() const override;

  /// y += alpha A' x, if every block has a transpose.
  void apply_transposed_add(double alpha, ConstSpan x, Span y) const;

  /// y = A x, where each field i of y holds the product with block (i, known[i]) already, unless
  /// that is `no_column`.
  void complete(ConstSpan x, std::span<const int> known, Span y) const;

 private:
  void do_apply(ConstSpan x, Span y) const override;
  void do_apply_add(double alpha, ConstSpan x, Span y) const override;
  void do_apply_panel(double alpha, ConstSpan x, bool adds, Span y) const override;

  void complete_row(int row, int known, ConstSpan x, Span y) const;

  BlockSystem system_;
};

}  // namespace unweave

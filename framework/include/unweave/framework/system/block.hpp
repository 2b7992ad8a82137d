#pragma once

#include <memory>

#include "unweave/framework/algebra/backend.hpp"

namespace unweave {

/// What about a block changes from one system of a sequence to the next, from least to most.
/// It only sorts the reported set-up time: `update` finds the changes for itself.
enum class Varies { never, scale, entries };

/// One block of a system: absent, or a multiple of an operator or of a matrix's transpose.
/// It is a cheap handle, and scaling or transposing it copies no entries.
class Block {
 public:
  /// An absent block, which stands for zero.
  Block() = default;

  /// A sparse matrix or a matrix-free operator.
  template <class Derived>
  Block(std::shared_ptr<Derived> base)  // NOLINT(google-explicit-constructor)
      : base_(std::move(base)) {}

  explicit operator bool() const { return base_ != nullptr; }
  Index rows() const { return transposed_ ? base_->cols() : base_->rows(); }
  Index cols() const { return transposed_ ? base_->rows() : base_->cols(); }

  const OperatorPtr& base() const { return base_; }
  double scale() const { return scale_; }
  bool is_transposed() const { return transposed_; }
  Varies varies() const { return varies_; }

  /// Whether the base is a Matrix.
  bool has_entries() const;

  [[nodiscard]] Block scaled(double factor) const;

  /// Throws an InputError for a matrix-free block that has no transpose.
  [[nodiscard]] Block transposed() const;

  /// The same block with a scale of 1.
  [[nodiscard]] Block unscaled() const;

  /// The same block, marked as varying at least this much.
  [[nodiscard]] Block varying(Varies varies) const;

  /// The block as one matrix: the base itself if it is neither scaled nor transposed, else a copy.
  /// Throws an InputError if it has no entries.
  MatrixPtr matrix() const;

  /// The block as one operator, ready to apply. It copies no entries.
  OperatorPtr action() const;

  /// y += alpha B x
  void apply_add(double alpha, ConstSpan x, Span y) const;

  /// Whether the two are the same multiple of the same object.
  bool is(const Block& other) const {
    return base_ == other.base_ && scale_ == other.scale_ && transposed_ == other.transposed_;
  }

 private:
  OperatorPtr base_;
  double scale_ = 1;
  bool transposed_ = false;
  Varies varies_ = Varies::never;
};

}  // namespace unweave

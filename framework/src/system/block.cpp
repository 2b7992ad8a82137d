#include "unweave/framework/system/block.hpp"

#include <algorithm>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"

namespace unweave {
namespace {

class BlockAction final : public Operator {
 public:
  explicit BlockAction(Block block)
      : Operator(block.rows(), block.cols()), block_(std::move(block)) {}

  void prepare() const override {
    if (!block_.is_transposed()) block_.base()->prepare();
  }
  bool is_symmetric() const override { return block_.base()->is_symmetric(); }
  Linearity linearity() const override { return block_.base()->linearity(); }
  Offset entries() const override { return block_.base()->entries(); }
  Effort effort() const override { return block_.base()->effort(); }

 private:
  void do_apply(ConstSpan x, Span y) const override {
    // Either way round there is one more pass over y, and this one need not read it.
    if (block_.has_entries()) {
      fill(y, 0);
      block_.apply_add(1, x, y);
    } else {
      block_.base()->apply(x, y);
      scale(block_.scale(), y);
    }
  }

  void do_apply_add(double alpha, ConstSpan x, Span y) const override {
    block_.apply_add(alpha, x, y);
  }

  void do_apply_panel(double alpha, ConstSpan x, bool adds, Span y) const override {
    const auto transpose = [&] { return block_.unscaled().matrix(); };
    const OperatorPtr unscaled =
        block_.is_transposed() ? base_matrix(block_).memo().answer(transpose) : block_.base();
    unscaled->apply_panel(alpha * block_.scale(), x, adds, y);
  }

  Block block_;
};

class TransposedOperator final : public Operator {
 public:
  explicit TransposedOperator(OperatorPtr base)
      : Operator(base->cols(), base->rows()), base_(std::move(base)) {}

  bool has_transpose() const override { return true; }
  Linearity linearity() const override { return base_->linearity(); }
  Offset entries() const override { return base_->entries(); }

 private:
  void do_apply(ConstSpan x, Span y) const override { base_->apply_transposed(x, y); }
  void do_apply_transposed(ConstSpan x, Span y) const override { base_->apply(x, y); }

  OperatorPtr base_;
};

}  // namespace

bool Block::has_entries() const { return dynamic_cast<const Matrix*>(base_.get()) != nullptr; }

Block Block::scaled(double factor) const {
  Block result = *this;
  result.scale_ *= factor;
  return result;
}

Block Block::transposed() const {
  Block result = *this;
  if (has_entries()) {
    result.transposed_ = !transposed_;
  } else if (base_ && !base_->is_symmetric()) {
    if (!base_->has_transpose())
      throw InputError(
          "a matrix-free block cannot be transposed; give its transpose as an operator");
    result.base_ = std::make_shared<TransposedOperator>(base_);
  }
  return result;
}

Block Block::unscaled() const {
  Block result = *this;
  result.scale_ = 1;
  if (varies_ == Varies::scale) result.varies_ = Varies::never;
  return result;
}

Block Block::varying(Varies varies) const {
  Block result = *this;
  result.varies_ = std::max(varies_, varies);
  return result;
}

MatrixPtr Block::matrix() const {
  MatrixPtr result = std::dynamic_pointer_cast<const Matrix>(base_);
  if (!result) throw InputError("the entries of an absent or matrix-free block were asked for");
  const Backend& backend = result->backend();
  if (transposed_) result = backend.transpose(*result);
  if (scale_ != 1) result = backend.scale(Vector(result->rows(), scale_), *result, {});
  return result;
}

OperatorPtr Block::action() const {
  if (!base_) throw InputError("the action of an absent block was asked for");
  OperatorPtr result = scale_ == 1 && !transposed_ ? base_ : std::make_shared<BlockAction>(*this);
  result->prepare();
  return result;
}

void Block::apply_add(double alpha, ConstSpan x, Span y) const {
  if (transposed_) {
    static_cast<const Matrix&>(*base_).apply_transposed_add(alpha * scale_, x, y);
  } else if (base_) {
    base_->apply_add(alpha * scale_, x, y);
  }
}

}  // namespace unweave

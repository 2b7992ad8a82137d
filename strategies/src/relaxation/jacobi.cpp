#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/strategies/detail/relaxation/diagonal_inverse.hpp"
#include "unweave/strategies/inner/relaxation.hpp"

namespace unweave {
namespace {

/// Sweeps of x += W (b - A x), from x = 0. A single sweep needs no A.
class JacobiSweeps final : public Operator {
 public:
  JacobiSweeps(Vector weights, OperatorPtr action, int sweeps)
      : Operator(static_cast<Index>(weights.size()), static_cast<Index>(weights.size())),
        weights_(std::move(weights)),
        action_(sweeps > 1 ? std::move(action) : nullptr),
        sweeps_(sweeps),
        product_(action_ ? rows() : 0) {
    if (action_) action_->prepare();
  }

  bool is_symmetric() const override { return !action_ || action_->is_symmetric(); }
  Linearity linearity() const override { return action_ ? action_->linearity() : Linearity::exact; }
  Offset entries() const override { return rows(); }

 private:
  void do_apply(ConstSpan b, Span x) const override {
    assign(x, [&](Index i) { return weights_[i] * b[i]; });
    for (int sweep = 1; sweep < sweeps_; ++sweep) {
      action_->apply(x, product_);
      assign(x, [&](Index i) { return x[i] + weights_[i] * (b[i] - product_[i]); });
    }
  }

  Vector weights_;
  OperatorPtr action_;
  int sweeps_;
  mutable Vector product_;
};

class JacobiSolver final : public Configured<InnerSolver, JacobiOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override { return {.action = options().sweeps > 1}; }

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/,
                    Notes& /*notes*/) const override {
    Vector weights = inverse_diagonal(*pivot.matrix, options().diagonal);
    scale(options().damping, weights);
    return std::make_shared<JacobiSweeps>(std::move(weights), pivot.action, options().sweeps);
  }
};

class BlockJacobiSolver final : public Configured<InnerSolver, BlockJacobiOptions> {
 public:
  using Configured::Configured;

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/,
                    Notes& /*notes*/) const override {
    const Backend& backend = *pivot.backend;
    const int block = options().block > 0 ? options().block : pivot.field->node_size();
    MatrixPtr inverse = backend.from_local(inverse_block_diagonal(pivot.matrix->local(), block));
    // Rounding can cost the inverse of an ill-conditioned block its symmetry.
    if (!inverse->is_symmetric() && pivot.matrix->is_symmetric()) {
      inverse = backend.sum(
          std::array{MatrixTerm{0.5, inverse}, MatrixTerm{0.5, backend.transpose(*inverse)}});
    }
    inverse->prepare();
    return inverse;
  }
};

}  // namespace

InnerSolverPtr jacobi(JacobiOptions options) { return std::make_shared<JacobiSolver>(options); }

InnerSolverPtr block_jacobi(BlockJacobiOptions options) {
  return std::make_shared<BlockJacobiSolver>(options);
}

}  // namespace unweave

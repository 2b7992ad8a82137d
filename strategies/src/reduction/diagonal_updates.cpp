// Schur updates and factors in which a diagonal, or block diagonal, matrix stands for the pivot.

#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/strategies/detail/reduction/own_products.hpp"
#include "unweave/strategies/detail/relaxation/diagonal_inverse.hpp"
#include "unweave/strategies/reduction/diagonal_factors.hpp"
#include "unweave/strategies/reduction/schur_updates.hpp"

namespace unweave {
namespace {

/// -lower inv(D) upper
Block through_diagonal(const Elimination& elimination, DiagonalKind kind) {
  const Vector inverse = inverse_diagonal(*elimination.pivot.matrix, kind);
  const Block& lower = elimination.lower;
  const Block left = elimination.pivot.backend->scale({}, *lower.unscaled().matrix(), inverse);
  return product(left, elimination.upper).scaled(-lower.scale());
}

MatrixPtr inverted_blocks(const Pivot& pivot, int block) {
  return pivot.backend->from_local(
      inverse_block_diagonal(pivot.matrix->local(), block > 0 ? block : pivot.field->node_size()));
}

class DiagonalUpdate final : public Configured<SchurUpdate, DiagonalOptions> {
 public:
  using Configured::Configured;

  SchurNeeds needs() const override {
    return {.off_diagonal = options().terms == DiagonalTerms::all};
  }

  Block term(const Elimination& elimination, Notes& /*notes*/) const override {
    return unweighted(elimination).scaled(options().weight);
  }

 private:
  Block unweighted(const Elimination& elimination) const {
    switch (options().terms) {
      case DiagonalTerms::own:
        return own_products(elimination);
      case DiagonalTerms::like_signed:
        return like_signed_products(elimination);
      case DiagonalTerms::one_sided:
        return one_sided_products(elimination);
      default:
        return through_diagonal(elimination, DiagonalKind::plain);
    }
  }
};

class LumpedUpdate final : public Configured<SchurUpdate, LumpedOptions> {
 public:
  using Configured::Configured;

  Block term(const Elimination& elimination, Notes& /*notes*/) const override {
    return through_diagonal(elimination, options().norm);
  }
};

class BlockDiagonalUpdate final : public Configured<SchurUpdate, BlockDiagonalOptions> {
 public:
  using Configured::Configured;

  Block term(const Elimination& elimination, Notes& /*notes*/) const override {
    const Block inverse = inverted_blocks(elimination.pivot, options().block);
    return product(product(elimination.lower, inverse), elimination.upper).scaled(-1);
  }
};

class DiagonalFactors final : public Configured<Decoupling, DiagonalFactorsOptions> {
 public:
  using Configured::Configured;

  MatrixPtr divide(const MatrixPtr& rows, const Pivot& pivot, const Matrix* /*previous*/,
                   Notes& /*notes*/) const override {
    return pivot.backend->product(*rows, *inverted_blocks(pivot, options().block));
  }
};

}  // namespace

SchurUpdatePtr diagonal(DiagonalOptions options) {
  return std::make_shared<DiagonalUpdate>(options);
}

SchurUpdatePtr lumped(LumpedOptions options) { return std::make_shared<LumpedUpdate>(options); }

SchurUpdatePtr block_diagonal(BlockDiagonalOptions options) {
  return std::make_shared<BlockDiagonalUpdate>(options);
}

DecouplingPtr diagonal_factors(DiagonalFactorsOptions options) {
  return std::make_shared<DiagonalFactors>(options);
}

}  // namespace unweave

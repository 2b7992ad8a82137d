#include "strategies/src/composite/nesting.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/strategies/composite/composite.hpp"
#include "unweave/strategies/detail/relaxation/diagonal_inverse.hpp"

namespace unweave {
namespace {

/// x = M (C - sum of left P right) M b
class CommutatorInverse final : public Delegating {
 public:
  struct Chain {
    OperatorPtr left;
    OperatorPtr pivot;
    OperatorPtr right;
    mutable Vector extended = Vector(right->rows());
    mutable Vector image = Vector(pivot->rows());
  };

  CommutatorInverse(Index size, OperatorPtr inverse, const Block& own, std::vector<Chain> chains)
      : Delegating(size, std::move(inverse)),
        own_(own ? own.action() : nullptr),
        chains_(std::move(chains)),
        middle_(size) {}

  Offset entries() const override {
    Offset total = inner().entries();
    for (const Chain& chain : chains_) {
      total += chain.left->entries() + chain.pivot->entries() + chain.right->entries();
    }
    return total;
  }

 private:
  void do_apply(ConstSpan b, Span x) const override {
    inner().apply(b, x);
    fill(middle_, 0);
    if (own_) own_->apply_add(1, x, middle_);
    for (const Chain& chain : chains_) {
      chain.right->apply(x, chain.extended);
      chain.pivot->apply(chain.extended, chain.image);
      chain.left->apply_add(-1, chain.image, middle_);
    }
    inner().apply(middle_, x);
  }

  OperatorPtr own_;
  std::vector<Chain> chains_;
  mutable Vector middle_;
};

class Commutator final : public Configured<InnerSolver, CommutatorOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override { return {.entries = false, .origin = true}; }

  OperatorPtr build(const Pivot& pivot, const Operator* previous, Notes& notes) const override {
    require_couplings(pivot, type());
    std::vector<CommutatorInverse::Chain> chains;
    std::vector<Block> terms = {pivot.unreduced};
    for (const auto& [lower, middle, upper] : pivot.couplings) {
      const Vector inverse = inverse_diagonal(*middle.matrix(), DiagonalKind::plain);
      const Block left = pivot.backend->scale({}, *lower.matrix(), inverse);
      const Block right = pivot.backend->scale(inverse, *upper.matrix(), {});
      terms.push_back(product(left, upper).scaled(-1));
      chains.push_back({left.action(), middle.action(), right.action()});
    }
    const std::string& name = pivot.field->name;
    BlockSystem system({*pivot.field}, *pivot.backend);
    system.set_block(name, name, sum(terms));
    const Recipe recipe{.stages = {{.fields = {name}, .inner = options().inner}}};
    return std::make_shared<CommutatorInverse>(system.rows(),
                                               reduce_within(system, recipe, previous, notes),
                                               pivot.unreduced, std::move(chains));
  }
};

}  // namespace

void CommutatorOptions::declare(OptionList& list) {
  list.strategy("inner", inner, "The solver for C - L inv(D) U.");
}

InnerSolverPtr commutator(CommutatorOptions options) {
  return std::make_shared<Commutator>(std::move(options));
}

}  // namespace unweave

#include "strategies/src/composite/nesting.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/framework/detail/work/work.hpp"
#include "unweave/strategies/composite/composite.hpp"
#include "unweave/strategies/detail/relaxation/diagonal_inverse.hpp"

namespace unweave {
namespace {

/// A term left P right, with room for what lies between its factors.
struct Chain {
  OperatorPtr left;
  OperatorPtr pivot;
  OperatorPtr right;
  Vector extended = Vector(right->rows());
  Vector image = Vector(pivot->rows());
};

/// x = M (C - sum of the chains) M b
OperatorPtr commutator_inverse(const OperatorPtr& inverse, const OperatorPtr& own,
                               std::vector<Chain> chains) {
  Composition parts{.inner = {inverse}};
  for (const Chain& chain : chains)
    parts.transfers.insert(parts.transfers.end(), {chain.left, chain.pivot, chain.right});
  auto apply = [=, terms = std::move(chains), middle = Vector(inverse->rows())](ConstSpan b,
                                                                                Span x) mutable {
    inverse->apply(b, x);
    fill(middle, 0);
    if (own) own->apply_add(1, x, middle);
    for (Chain& chain : terms) {
      chain.right->apply(x, chain.extended);
      chain.pivot->apply(chain.extended, chain.image);
      chain.left->apply_add(-1, chain.image, middle);
    }
    inverse->apply(middle, x);
  };
  return composed(inverse->rows(), parts, std::move(apply));
}

class Commutator final : public Configured<InnerSolver, CommutatorOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override { return {.entries = false, .origin = true}; }

  // It passes once more over the earlier pivot and the couplings.
  Cost cost(const BlockSystem& system, std::span<const int> fields) const override {
    Cost cost = InnerSolver::cost(system, fields);
    cost.application += cycle_effort(size_of(system).entries).application;
    return cost;
  }

  OperatorPtr build(const Pivot& pivot, const Operator* previous, Notes& notes) const override {
    require_couplings(pivot, type());
    std::vector<Chain> chains;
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
    return commutator_inverse(reduce_within(system, recipe, previous, notes),
                              pivot.unreduced ? pivot.unreduced.action() : nullptr,
                              std::move(chains));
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

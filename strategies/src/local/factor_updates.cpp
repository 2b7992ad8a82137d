#include "unweave/strategies/local/factor_updates.hpp"

#include <array>

#include "strategies/src/local/dropping.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"

namespace unweave {
namespace {

void declare_term_drop(OptionList& list, double& drop) {
  list.real("drop_tolerance", drop, {0, 1},
            "Entries below this part of their row's and column's norms are dropped.");
}

Block thinned_term(const Block& term, double drop, bool on_diagonal) {
  if (!term) return {};
  return Block(drop_small_entries(term.unscaled().matrix(), drop, on_diagonal))
      .scaled(term.scale());
}

class Energy final : public Configured<SchurUpdate, EnergyOptions> {
 public:
  using Configured::Configured;

  SchurNeeds needs() const override { return {.factors = true}; }

  Block term(const Elimination& e, Notes& /*notes*/) const override {
    const Block whole = product(product(e.left, e.pivot.matrix), e.right).scaled(-1);
    return thinned_term(whole, options().drop_tolerance, e.diagonal);
  }
};

class Congruence final : public Configured<SchurUpdate, CongruenceOptions> {
 public:
  using Configured::Configured;

  SchurNeeds needs() const override { return {.factors = true}; }

  Block term(const Elimination& e, Notes& /*notes*/) const override {
    const Block residual = sum(std::array{e.lower, product(e.left, e.pivot.matrix)});
    const Block whole = sum(std::array{product(residual, e.right), product(e.left, e.upper)});
    return thinned_term(whole, options().drop_tolerance, e.diagonal);
  }
};

}  // namespace

void EnergyOptions::declare(OptionList& list) { declare_term_drop(list, drop_tolerance); }

void CongruenceOptions::declare(OptionList& list) { declare_term_drop(list, drop_tolerance); }

SchurUpdatePtr energy(EnergyOptions options) { return std::make_shared<Energy>(options); }

SchurUpdatePtr congruence(CongruenceOptions options) {
  return std::make_shared<Congruence>(options);
}

}  // namespace unweave

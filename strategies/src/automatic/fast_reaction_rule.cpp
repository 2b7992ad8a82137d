// Species on the same nodes, of which some do not move, near the equilibrium of their reactions.
// Each node's block is then nearly singular, and all that is slow hides in what is left of the
// equations once the reactions have cancelled. So they are decoupled node by node before anything
// is dropped or iterated on.

#include <algorithm>
#include <numeric>

#include <fmt/format.h>

#include "strategies/src/automatic/fallbacks.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/strategies/automatic/rule.hpp"
#include "unweave/strategies/composite/cpr.hpp"
#include "unweave/strategies/detail/analysis/traits.hpp"
#include "unweave/strategies/detail/automatic/grouping.hpp"

namespace unweave {
namespace {

/// The share of the nodes at which eliminating the other fields leaves next to nothing of this
/// one's diagonal.
double cancelling_share(const BlockSystem& system, int field) {
  // An approximate Schur complement is off by more than this.
  constexpr double next_to_nothing = 1e-3;
  const Vector own = diagonal_of(system.block(field, field));
  Vector left = own;
  for (int k = 0; k < system.field_count(); ++k) {
    if (k == field || !system.block(k, field) || !system.block(field, k)) continue;
    const Vector to = diagonal_of(system.block(field, k));
    const Vector from = diagonal_of(system.block(k, field));
    const Vector pivots = diagonal_of(system.block(k, k));
    assign(left, [&](Index i) { return left[i] - to[i] * (from[i] / pivots[i]); });
  }
  const Index rows = system.field(field).size;
  const auto cancels = [&](Index i) {
    return std::abs(left[i]) < next_to_nothing * std::abs(own[i]) ? 1.0 : 0.0;
  };
  return global_sum(system.backend(), rows, cancels) /
         static_cast<double>(global_count(system.backend(), rows));
}

class FastReaction final : public Rule {
 public:
  std::string_view type() const override { return "fast-reaction"; }

  Proposal propose(const Findings& findings) const override {
    const BlockSystem& system = findings.system;
    if (findings.keeps_stages) return {.reasons = {"It would leave no stages to order."}};
    if (is_small(system, findings.options)) return {.reasons = {"The system is small."}};
    std::vector<int> all(system.field_count());
    std::iota(all.begin(), all.end(), 0);
    const auto is_species = [&](int k) {
      return system.field(k).components == 1 && findings.character(k) != Character::deficient &&
             !anywhere(system.backend(), system.field(k).size != system.field(0).size);
    };
    const auto is_immobile = [&](int k) { return findings.character(k) != Character::elliptic; };
    const auto is_fast = [&](int k) {
      constexpr double noticeable = 0.05;
      return cancelling_share(system, k) > noticeable;
    };
    if (!std::ranges::all_of(all, is_species) || std::ranges::none_of(all, is_immobile))
      return {.reasons = {"It needs scalar fields on the same nodes, and one that is immobile."}};
    const auto fast = std::ranges::find_if(all, is_fast);
    if (fast == all.end()) return {.reasons = {"No reaction is near its equilibrium."}};
    const std::string& name = system.field(*fast).name;
    // A few outer iterations then do, and the inner ones stay short.
    const InnerSolverPtr inner = cpr({.elliptic = name, .tolerance = 1e-4});
    return {.recipe = Recipe{.stages = {{.fields = system.field_names(), .inner = inner}}},
            .reasons = {fmt::format("Reactions all but cancel the diagonal of {}. So the equations "
                                    "are decoupled node by node, and iterated on in that form.",
                                    name)}};
  }
};

}  // namespace

RulePtr fast_reaction_rule() { return std::make_shared<FastReaction>(); }

}  // namespace unweave

// Convected fields and one elliptic field, coupled through derivatives:
//
//   [ F  U ]
//   [ L  C ]
//
// With a residual-based stabilisation C is a Laplacian, and on smooth modes it outweighs the rest
// of the Schur complement. Multigrid on C then removes what is global. The rest travels along the
// streamlines, which an incomplete factorisation of the whole follows. These are the two stages of
// Wallis, Kendall and Little, "Constrained residual acceleration of conjugate residual methods",
// 1985.

#include <fmt/format.h>

#include "strategies/src/automatic/fallbacks.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/strategies/automatic/rule.hpp"
#include "unweave/strategies/composite/composite.hpp"
#include "unweave/strategies/detail/analysis/smooth_errors.hpp"
#include "unweave/strategies/detail/analysis/traits.hpp"
#include "unweave/strategies/detail/automatic/grouping.hpp"
#include "unweave/strategies/inner/incomplete.hpp"

namespace unweave {
namespace {

/// A residual-based stabilisation gives a share of about 1, and one of the fourth order over 7.
constexpr double largest_schur_share = 3;

class Transport final : public Rule {
 public:
  std::string_view type() const override { return "transport"; }

  Proposal propose(const Findings& findings) const override {
    const BlockSystem& system = findings.system;
    if (!findings.order.empty()) return {.reasons = {"It has an order of its own."}};
    if (is_small(system, findings.options)) return {.reasons = {"The system is small."}};
    std::vector<int> convected;
    std::vector<int> others;
    for (int k = 0; k < system.field_count(); ++k)
      (findings.is_convective(k) ? convected : others).push_back(k);
    if (convected.empty() || others.size() != 1 ||
        findings.character(others[0]) != Character::elliptic) {
      return {.reasons = {"It needs one elliptic field, with all others far from symmetric."}};
    }
    const int last = others[0];
    const std::string& name = system.field(last).name;
    double share = 0;
    for (const int k : convected) {
      if (findings.character(k) == Character::deficient ||
          !is_differential(system.block(k, last)) || !is_differential(system.block(last, k))) {
        return {.reasons = {fmt::format("{} and {} are not coupled through derivatives.",
                                        system.field(k).name, name)}};
      }
      share += smooth_schur_share(system, k, last);
    }
    if (!(share <= largest_schur_share))
      return {.reasons = {name + " has too weak a block to stand for its Schur complement."}};
    const std::vector<std::string> names = names_of(system, convected);
    return {
        .recipe = Recipe{.shape = Shape::diagonal,
                         .stages = {{.fields = names, .inner = skip()},
                                    {.fields = {name}, .inner = amg()}},
                         .then = {{.stages = {{.fields = system.field_names(), .inner = ilu()}}}}},
        .reasons = {fmt::format("{} is elliptic in its own right, and gets amg. Then ilu on "
                                "all fields follows the transport of {}.",
                                name, joined(names))}};
  }
};

}  // namespace

RulePtr transport_rule() { return std::make_shared<Transport>(); }

}  // namespace unweave

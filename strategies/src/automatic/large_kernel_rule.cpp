// A diagonal block like
//
//   curl a curl + m    or    -grad a div + m,
//
// with m small or absent, and without the discrete derivatives that an auxiliary space needs. No
// smoother reduces an error in its kernel, but overlapping subdomains do (Arnold, Falk and Winther,
// "Multigrid in H(div) and H(curl)", 2000). So the whole system goes to two-level Schwarz.

#include <fmt/format.h>

#include "strategies/src/automatic/fallbacks.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/strategies/automatic/rule.hpp"
#include "unweave/strategies/detail/analysis/smooth_errors.hpp"

namespace unweave {
namespace {

/// The kernel is a third of all fields or more, but for the gradients on the edges of tetrahedra.
/// Of those, Schwarz misses the smooth ones unless a multiplier holds them.
constexpr double least_kernel_share = 0.25;

class LargeKernel final : public Rule {
 public:
  std::string_view type() const override { return "large-kernel"; }

  Proposal propose(const Findings& findings) const override {
    const BlockSystem& system = findings.system;
    if (is_small(system, findings.options)) return {.reasons = {"The system is small."}};
    Proposal proposal;
    bool suits = false;
    for (int k = 0; k < system.field_count(); ++k) {
      const Field& field = system.field(k);
      if (field.gradient || findings.is_convective(k) ||
          findings.character(k) == Character::deficient)
        continue;
      const double share = kernel_share(system.block(k, k));
      // A vector field has more smooth modes than a scalar, so only a clear kernel counts there.
      const bool is_clear = share >= least_kernel_share;
      if (share == 0 || (field.components > 1 && !is_clear)) continue;
      // The small eigenvalues of a mass matrix of high order do not outlast a longer relaxation.
      if (kernel_share(system.block(k, k), 2 * relaxation_steps) < share / 4) continue;
      suits |= is_clear || system.field_count() > 1;
      proposal.reasons.push_back(fmt::format(
          "{} has a large kernel, as curl-curl and grad-div do. If it lives on edges or faces, "
          "attach its discrete gradient and the coordinates of the vertices, and on faces its "
          "discrete curl too, for iterations that do not grow.",
          field.name));
    }
    if (proposal.reasons.empty())
      return {.reasons = {"No block has a large kernel that nothing describes."}};
    if (!suits || findings.keeps_stages || system.backend().processes() > 1) return proposal;
    // Alone, such a block is of second order outside its kernel, and needs few coarse vectors.
    const SchwarzOptions large = system.field_count() == 1 ? SchwarzOptions{.vectors = 24}
                                                           : schwarz_options_for(system.rows());
    proposal.recipe = overlapping_recipe(system, large);
    return proposal;
  }
};

}  // namespace

RulePtr large_kernel_rule() { return std::make_shared<LargeKernel>(); }

}  // namespace unweave

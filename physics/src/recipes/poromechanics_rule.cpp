// Biot's equations in the mixed, hybrid or condensed form:
//
//   [ K    0     -Q ]
//   [ 0    A     -B ]
//   [ Q'   g B'   P ]
//
// A diagonal, the fixed stress, stands for Q' inv(K) Q in the Schur complement of the pressure. It
// follows Castelletto, White and Ferronato, "Scalable algorithms for three-field mixed finite
// element coupled poromechanics", 2016.

#include "physics/src/recipes/tuned.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/physics/recipes/named.hpp"

namespace unweave {
namespace {

/// Whether the order is left open, or is that of `implicit`, in which u and q do not meet.
bool is_fixed_stress_order(const PoroelasticRoles& roles, std::vector<std::string> order) {
  if (order.empty()) return true;
  if (order.front() == roles.flux) std::swap(order[0], order[1]);
  return order == roles.order();
}

/// Whether each row of the face pressure meets at most two cells. Biot's equations in a total
/// pressure have the same chain of blocks, but a mass matrix there. The recipe suits them too, but
/// their iterations depend on the elements.
bool lies_on_faces(const BlockSystem& system, const PoroelasticRoles& roles) {
  const Block& coupling = system.block(roles.face_pressure, roles.pressure);
  return global_count(system.backend(), coupling.base()->entries()) <=
         2 * global_count(system.backend(), coupling.rows());
}

class Poromechanics final : public Rule {
 public:
  std::string_view type() const override { return "poromechanics"; }

  Proposal propose(const Findings& findings) const override {
    // Two coupled fields could be anything, so only the larger forms count as recognised.
    if (findings.system.field_count() < 3) return {.reasons = {"It needs three or four fields."}};
    const std::optional<PoroelasticRoles> roles = find_roles(findings.system);
    if (!roles) return {.reasons = {"The blocks are no chain from a solid to a flow."}};
    if (!is_fixed_stress_order(*roles, findings.order))
      return {.reasons = {"It needs the pressure after the displacement and the flux."}};
    const bool is_known_form = !roles->flux.empty() || lies_on_faces(findings.system, *roles);
    return {
        .recipe = tuned_in_order(findings.system, *roles, findings.order),
        .reasons = {"The blocks have the structure of poromechanics, so the recipe is \"tuned\".",
                    text_of(*roles)},
        // Only the hardest of the benchmarks take more, and a forecast would cost the others 5%.
        .trusted_iterations = is_known_form ? 100 : 0};
  }
};

}  // namespace

RulePtr poromechanics_rule() { return std::make_shared<Poromechanics>(); }

}  // namespace unweave

// A constraint C on a field F, whose Schur complement no local approximation follows:
//
//   [ F  U ]
//   [ L  C ]
//
// A mass matrix stands for it if F is viscous alone, and a Laplacian if F is a mass matrix. With
// convection, with drag or jumps, or on an interface, it changes its nature from scale to scale.
// Multigrid on all fields meets each scale on its own level.

#include <optional>

#include <fmt/format.h>

#include "strategies/src/automatic/fallbacks.hpp"
#include "unweave/framework/detail/system/symmetry.hpp"
#include "unweave/strategies/automatic/rule.hpp"
#include "unweave/strategies/detail/analysis/traits.hpp"

namespace unweave {
namespace {

/// A field that is coupled to this one, or is it, and is transported.
std::optional<int> transported_with(const BlockSystem& system, int field) {
  // That is half the Peclet number of a cell. From here on, that of the domain is above 1.
  constexpr double least_skewness = 0.01;
  for (int k = 0; k < system.field_count(); ++k) {
    if (system.block(k, field) && system.block(field, k) &&
        character_of(system.block(k, k)) != Character::deficient &&
        skewness_of(system.block(k, k)) > least_skewness) {
      return k;
    }
  }
  return std::nullopt;
}

/// Whether a field continues a part of an elliptic one, as a mortar does.
bool is_mortar(const BlockSystem& system, int field) {
  for (int k = 0; k < system.field_count(); ++k) {
    if (system.block(k, field) && character_of(system.block(k, k)) == Character::elliptic &&
        is_definite_pair(system, k, field) && meets_a_part(system.block(k, field))) {
      return true;
    }
  }
  return false;
}

/// Why the Schur complement of a constraint without a diagonal is not local, or nothing.
std::string finding_on_multiplier(const Findings& findings, int constraint, int field) {
  const BlockSystem& system = findings.system;
  const Block& own = system.block(field, field);
  const bool is_elliptic = findings.character(field) == Character::elliptic;
  if (is_elliptic ? lies_on_interface(system.block(field, constraint)) : is_mortar(system, field)) {
    // Springs alone cost less, where all that the multipliers do is to tie bodies.
    const bool only_ties =
        symmetrising_factors(system) && interface_rule()->propose(findings).recipe;
    return only_ties ? "" : "on an interface";
  }
  if (!is_differential(system.block(constraint, field))) return {};
  if (const std::optional<int> k = transported_with(system, field))
    return fmt::format("with {} transported", system.field(*k).name);
  if (!is_elliptic) return {};
  return has_drag(own) ? "with drag in places" : has_jumps(own) ? "with jumps" : "";
}

/// The same for a stabilised one. That could be a field in its own right, so the signs must
/// be stronger.
std::string finding_on_stabilised(const Findings& findings, int constraint, int field) {
  const BlockSystem& system = findings.system;
  if (findings.is_convective(constraint) || !is_differential(system.block(constraint, field)) ||
      !is_differential(system.block(field, constraint))) {
    return {};
  }
  if (findings.is_convective(field)) return "which is transported";
  const bool is_dragged = findings.character(field) == Character::elliptic &&
                          system.field(field).size > system.field(constraint).size &&
                          has_drag(system.block(field, field));
  return is_dragged ? "with drag in places" : "";
}

std::string finding_on(const Findings& findings, int constraint, int field) {
  const BlockSystem& system = findings.system;
  const Block& lower = system.block(constraint, field);
  const Block& upper = system.block(field, constraint);
  if (field == constraint || !lower || !upper) return {};
  const Character character = findings.character(field);
  if (character == Character::deficient || character == Character::block_diagonal) return {};
  // Between fields on the same nodes, a zero diagonal is a matter of pivoting.
  if (lower.rows() == lower.cols() && (is_pointwise(lower) || is_pointwise(upper))) return {};
  return findings.character(constraint) == Character::deficient
             ? finding_on_multiplier(findings, constraint, field)
             : finding_on_stabilised(findings, constraint, field);
}

class MonolithicRule final : public Rule {
 public:
  std::string_view type() const override { return "monolithic"; }

  Proposal propose(const Findings& findings) const override {
    const BlockSystem& system = findings.system;
    if (findings.keeps_stages) return {.reasons = {"It would leave no stages to order."}};
    if (is_small(system, findings.options)) return {.reasons = {"The system is small."}};
    if (system.backend().processes() > 1) return {.reasons = {"It needs one process."}};
    for (int k = 0; k < system.field_count(); ++k) {
      if (system.field(k).gradient)
        return {.reasons = {system.field(k).name + " lives on edges or faces."}};
    }
    for (int constraint = 0; constraint < system.field_count(); ++constraint) {
      for (int field = 0; field < system.field_count(); ++field) {
        const std::string finding = finding_on(findings, constraint, field);
        if (finding.empty()) continue;
        return {.recipe = monolithic_recipe(system),
                .reasons = {
                    fmt::format("{} constrains {}, {}. So all fields are coarsened together.",
                                system.field(constraint).name, system.field(field).name, finding)}};
      }
    }
    return {.reasons = {"It needs a constraint with transport, drag, jumps or contact."}};
  }
};

}  // namespace

RulePtr monolithic_rule() { return std::make_shared<MonolithicRule>(); }

}  // namespace unweave

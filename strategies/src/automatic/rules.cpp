#include <array>

#include <fmt/format.h>

#include "strategies/src/automatic/fallbacks.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/non_stop_arithmetic.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/detail/reduction/recipe_check.hpp"
#include "unweave/framework/detail/solver/choosing.hpp"
#include "unweave/strategies/automatic/choice.hpp"
#include "unweave/strategies/automatic/rule.hpp"
#include "unweave/strategies/detail/analysis/traits.hpp"
#include "unweave/strategies/inner/incomplete.hpp"
#include "unweave/strategies/recipes/generic.hpp"

namespace unweave {
namespace {

void require_entries(const BlockSystem& system) {
  for (const std::string& row : system.field_names()) {
    for (const std::string& column : system.field_names()) {
      if (system.block(row, column) && !system.block(row, column).has_entries()) {
        throw RecipeError(fmt::format(
            "a recipe is chosen from the entries, and block ({}, {}) is matrix-free; write one",
            row, column));
      }
    }
  }
}

/// Puts incomplete LU in the place of incomplete Cholesky on a block that is not symmetric, and
/// withdraws the recipe if another solver would refuse such a block.
void suit_to_pivots(const Findings& findings, Proposal& proposal) {
  if (!proposal.recipe) return;
  for (Stage& stage : proposal.recipe->stages) {
    if (stage.fields.size() != 1 || !stage.inner || !stage.inner->needs().symmetry ||
        findings.is_symmetric(findings.system.index_of(stage.fields.front()))) {
      continue;
    }
    const std::string finding = fmt::format("{} is not symmetric", stage.fields.front());
    if (stage.inner->type() != IcOptions::type) {
      proposal = {.reasons = {fmt::format("{}, as {} needs.", finding, stage.inner->type())}};
      return;
    }
    stage.inner = ilu();
    proposal.reasons.push_back(finding + ", so ilu takes the place of ic.");
  }
}

/// Returns whether the rule made the choice.
bool consult(const Rule& rule, const Findings& findings, Choice& choice) {
  Proposal proposal = rule.propose(findings);
  suit_to_pivots(findings, proposal);
  if (!proposal.recipe) {
    choice.reasons.push_back(fmt::format("The rule \"{}\" does not apply. {}", rule.type(),
                                         joined(proposal.reasons, " ")));
    return false;
  }
  choice.reasons.push_back(fmt::format("The rule \"{}\" applies.", rule.type()));
  choice.reasons.insert(choice.reasons.end(), proposal.reasons.begin(), proposal.reasons.end());
  choice.fields.insert(choice.fields.end(), proposal.fields.begin(), proposal.fields.end());
  choice.recipe = std::move(*proposal.recipe);
  choice.trusted_iterations = proposal.trusted_iterations;
  if (findings.order.empty()) add_fallbacks(findings.system, findings.options, choice);
  return true;
}

}  // namespace

Character Findings::character(int field) const { return character_of(system.block(field, field)); }

bool Findings::is_symmetric(int field) const {
  const Block& own = system.block(field, field);
  return !own || own.base()->is_symmetric();
}

bool Findings::is_convective(int field) const {
  const Block& own = system.block(field, field);
  return own && unweave::is_convective(own);
}

bool Findings::is_definite_pair(int first, int second) const {
  return unweave::is_definite_pair(system, first, second);
}

Choice choose_by_rules(const BlockSystem& system, std::span<const RulePtr> rules,
                       const std::vector<std::string>& order, const SolverOptions& options) {
  const NonStopArithmetic untrapped;
  require_entries(system);
  if (!order.empty()) check_recipe(system, exact_recipe(order));
  return choose_with(system, [&](const BlockSystem& described, Choice& choice) {
    const Findings findings{described, BlockGraph(described), order, options};
    for (const RulePtr& rule : rules) {
      if (!rule) throw RecipeError("a rule is null");
      if (consult(*rule, findings, choice)) return;
    }
    throw RecipeError("no rule applies. " + joined(choice.reasons, " "));
  });
}

Choice choose_recipe(const BlockSystem& system, const std::vector<std::string>& order,
                     const SolverOptions& options) {
  return choose_by_rules(
      system,
      std::array{interface_rule(), large_kernel_rule(), transport_rule(), field_by_field_rule()},
      order, options);
}

}  // namespace unweave

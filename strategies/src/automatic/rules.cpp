#include <algorithm>

#include <fmt/format.h>

#include "strategies/src/automatic/fallbacks.hpp"
#include "strategies/src/automatic/forecast.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/non_stop_arithmetic.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/detail/reduction/recipe_check.hpp"
#include "unweave/framework/detail/solver/choosing.hpp"
#include "unweave/framework/detail/solver/solver_options.hpp"
#include "unweave/framework/detail/trial/policy.hpp"
#include "unweave/framework/detail/work/work.hpp"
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

/// Asks the rules, and returns their recipes in their order.
std::vector<Recipe> proposals_of(std::span<const RulePtr> rules, const Findings& findings,
                                 Choice& choice) {
  std::vector<Recipe> recipes;
  for (const RulePtr& rule : rules) {
    if (!rule) throw RecipeError("a rule is null");
    Proposal proposal = rule->propose(findings);
    suit_to_pivots(findings, proposal);
    if (!proposal.recipe) {
      choice.reasons.push_back(fmt::format("The rule \"{}\" does not apply. {}", rule->type(),
                                           joined(proposal.reasons, " ")));
    } else if (recipes.empty()) {
      choice.reasons.push_back(fmt::format("The rule \"{}\" applies.", rule->type()));
      choice.reasons.insert(choice.reasons.end(), proposal.reasons.begin(), proposal.reasons.end());
      choice.fields.insert(choice.fields.end(), proposal.fields.begin(), proposal.fields.end());
      choice.trusted_iterations = proposal.trusted_iterations;
      recipes.push_back(std::move(*proposal.recipe));
      if (findings.keeps_stages || proposal.trusted_iterations > 0) break;
    } else if (proposal.fields.empty()) {
      choice.reasons.push_back(fmt::format("The rule \"{}\" gives a fallback.", rule->type()));
      recipes.push_back(std::move(*proposal.recipe));
    }
  }
  if (recipes.empty()) throw RecipeError("no rule applies. " + joined(choice.reasons, " "));
  return recipes;
}

/// Makes the first of the candidates that fit the choice's recipe, or a factorisation if that has a
/// lower price.
void rank_candidates(const Findings& findings, Choice& choice, std::vector<Recipe>& candidates,
                     int factorisations) {
  const BlockSystem& system = findings.system;
  const double budget = memory_budget_of(findings.options);
  const auto fits = [&](const Recipe& recipe) {
    return !anywhere(system.backend(), forecast_of(system, recipe).bytes > budget);
  };
  const auto price = [&](const Recipe& recipe) {
    return price_of(forecast_of(system, recipe), true, findings.options.expected_solves);
  };
  const auto rank = [&](const Recipe& recipe) { return std::pair(!fits(recipe), price(recipe)); };
  const auto others = candidates.end() - factorisations;
  auto first = std::find_if(candidates.begin(), others, fits);
  if (first == others) first = candidates.begin();
  if (factorisations > 0) {
    const auto direct = std::ranges::min_element(others, candidates.end(), {}, rank);
    const double product = size_of(system).entries;
    const bool is_cheaper = rank(*direct) < rank(*first);
    choice.reasons.push_back(fmt::format(
        "A factorisation of the whole should take the work of {:.0f} products and {:.2g} GB, and "
        "these stages {:.0f} products with the risk of their trial, so it {}.",
        price(*direct).work / product, forecast_of(system, *direct).bytes / 1e9,
        price(*first).work / product, is_cheaper ? "comes first" : "is kept in reserve"));
    if (is_cheaper) first = direct;
  }
  std::rotate(candidates.begin(), first, first + 1);
}

/// What a lone field that is really several might gain by their labels.
std::string advice_on_fields(const BlockSystem& system, const Recipe& recipe) {
  const MatrixSize size = size_of(system);
  const double now = price_of(forecast_of(system, recipe), true, 1).work / size.entries;
  const double by_blocks = forecast_of(size, cycle_cost(size)).work / size.entries;
  return fmt::format(
      "The matrix seems to couple several fields, and is given as one. With the field of each row, "
      "a block preconditioner usually takes the work of about {:.0f} products at any size. "
      "Without, this system is priced at {:.0f}, and larger ones at more.",
      by_blocks, now);
}

void complete(std::span<const RulePtr> rules, const Findings& findings, Choice& choice) {
  const BlockSystem& system = findings.system;
  std::vector<Recipe> candidates = proposals_of(rules, findings, choice);
  if (!findings.keeps_stages) {
    std::ranges::move(stronger_than(candidates, system, findings.options),
                      std::back_inserter(candidates));
    const std::vector<Recipe> factorisations = factorisations_of(system, findings.options);
    candidates.insert(candidates.end(), factorisations.begin(), factorisations.end());
    if (choice.trusted_iterations == 0 && !is_small(system, findings.options))
      rank_candidates(findings, choice, candidates, static_cast<int>(factorisations.size()));
    if (!factorisations.empty()) choice.last_resort = last_resort_for(system, findings.options);
    choice.forecast = [](const BlockSystem& given, const Recipe& recipe) {
      return forecast_of(preprocessed(given), recipe);
    };
  }
  choice.recipe = candidates.front();
  choice.fallbacks.assign(candidates.begin() + 1, candidates.end());
  if (system.field_count() == 1 && has_several_fields(system.block(0, 0)))
    choice.advice.push_back(advice_on_fields(system, choice.recipe));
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
                       const std::vector<std::string>& order, const SolverOptions& options,
                       bool keeps_stages) {
  const NonStopArithmetic untrapped;
  require_entries(system);
  if (!order.empty()) check_recipe(system, exact_recipe(order));
  return choose_with(system, [&](const BlockSystem& described, Choice& choice) {
    complete(rules,
             {described, BlockGraph(described), order, options, keeps_stages || !order.empty()},
             choice);
  });
}

}  // namespace unweave

// The automatic recipe takes the proposals of its rules as candidates. A rule reads what the
// entries say about the blocks, never the names or the units of the fields.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "unweave/framework/solver/solver.hpp"
#include "unweave/strategies/analysis/character.hpp"

namespace unweave {

/// What a rule is given. The questions are about a field's diagonal block, and each reads a sample
/// of its rows. On several processes they are collective.
struct Findings {
  /// With the components and null vectors that were discovered, and preprocessed if it needs that.
  /// Every block has entries.
  BlockSystem system;
  BlockGraph graph;

  std::vector<std::string> order;  ///< The order of elimination that was asked for, if any.
  SolverOptions options;

  /// Whether the caller wants stages to order or to edit, and so no solver of the whole.
  bool keeps_stages = false;

  Character character(int field) const;
  bool is_symmetric(int field) const;

  /// Whether it is far from symmetric, as when convection rivals diffusion in a cell.
  bool is_convective(int field) const;

  /// Whether eliminating either field weakens the other's diagonal, as within a positive definite
  /// matrix. In a saddle point it strengthens it.
  bool is_definite_pair(int first, int second) const;
};

/// A rule's answer.
struct Proposal {
  std::optional<Recipe> recipe;      ///< Empty if the rule does not apply.
  std::vector<std::string> reasons;  ///< Sentences that say why, or why not.

  /// The iterations within which the recipe is known to converge, or 0. Until then it is not
  /// weighed against another candidate, and later rules are not asked.
  int trusted_iterations = 0;

  std::vector<Field> fields;  ///< Descriptions that the recipe needs in place of the system's.
};

/// Recognises a kind of system, and proposes a recipe for it.
class Rule : public Strategy {
 public:
  static constexpr std::string_view kind = "rule";

  virtual Proposal propose(const Findings& findings) const = 0;
};

/// A rule as a RecipeRequest holds it.
using RulePtr = std::shared_ptr<const Rule>;

/// For constraints whose Schur complement is not local, as with convection, drag or contact.
RulePtr monolithic_rule();

/// For multipliers that constrain few rows of elliptic fields.
RulePtr interface_rule();

/// For curl-curl and grad-div blocks that come without their discrete derivatives.
RulePtr large_kernel_rule();

/// For convected fields and an elliptic one that stabilisation has made a Laplacian.
RulePtr transport_rule();

/// For species that react much faster than they move.
RulePtr fast_reaction_rule();

/// Picks a stage for each field from its reduced block. It applies to any system.
RulePtr field_by_field_rule();

/// The proposals of these rules, stronger forms of the first, and the factorisations. The first
/// proposal is the recipe unless a factorisation should cost less. With an order, or with
/// `keeps_stages`, it is the only candidate. The reasons tell of each rule that was asked. Throws a
/// RecipeError if none applies.
Choice choose_by_rules(const BlockSystem& system, std::span<const RulePtr> rules,
                       const std::vector<std::string>& order = {},
                       const SolverOptions& options = {}, bool keeps_stages = false);

}  // namespace unweave

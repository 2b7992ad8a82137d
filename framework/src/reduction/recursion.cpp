#include "framework/src/reduction/recursion.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "framework/src/reduction/algebra_pieces.hpp"
#include "unweave/framework/detail/reduction/recipe_check.hpp"

namespace unweave {
namespace {

constexpr const char* absent_pivot =
    "its pivot is absent: the system has no diagonal block there, and no earlier stage forms one. "
    "Eliminate a field coupled to it first, with a Schur update, or replace the pivot";

}  // namespace

PieceId Recursion::original(int i, int j, const std::string& attached) {
  return pieces_.block(plan_.groups[i], plan_.groups[j], stage(std::min(i, j)), attached);
}

/// S(i, j) as a matrix, or `no_piece` if nothing of it is formed.
PieceId Recursion::formed(int i, int j) {
  if (const auto known = formed_.find({i, j}); known != formed_.end()) return known->second;
  std::vector<PieceId> terms;
  if (const PieceId own = original(i, j); own != no_piece) terms.push_back(own);
  for (const Contribution& contribution : contributions_[{i, j}]) {
    if (contribution.schur) terms.push_back(term(contribution, i, j));
  }
  PieceId result = terms.empty() ? no_piece : terms.front();
  if (terms.size() > 1) {
    result = add(sum_piece("S" + block_name(name(i), name(j)), terms), std::min(i, j));
  }
  return formed_[{i, j}] = result;
}

/// `formed`, for a strategy of the group `reader` that cannot do without the entries.
PieceId Recursion::entries_of(int i, int j, int reader, const Strategy& strategy) {
  const PieceId own = original(i, j);
  const PieceId result = own == no_piece || pieces_.has_entries(own) ? formed(i, j) : no_piece;
  if (!plan_.graph.has(i, j)) fail(i, absent_pivot);
  if (result == no_piece) {
    fail(reader, fmt::format("\"{}\" reads the entries of block {}, which is matrix-free",
                             strategy.type(), block_name(name(i), name(j))));
  }
  return result;
}

PieceId Recursion::action(int i, int j) {
  if (const auto known = actions_.find({i, j}); known != actions_.end()) return known->second;
  const PieceId own = original(i, j);
  const std::vector<Contribution>& contributions = contributions_[{i, j}];
  if ((own == no_piece || pieces_.has_entries(own)) &&
      std::none_of(contributions.begin(), contributions.end(),
                   [](const Contribution& each) { return each.matrix_free; })) {
    return formed(i, j);
  }
  const std::string block = block_name(name(i), name(j));
  std::vector<PieceId> terms;
  if (own != no_piece) terms.push_back(own);
  for (const Contribution& contribution : contributions) {
    const int k = contribution.eliminated.back();
    if (!contribution.matrix_free) {
      terms.push_back(term(contribution, i, j));
      continue;
    }
    const PieceId lower = action(i, k);
    const PieceId solve = inverse(k);
    const std::string label = fmt::format("action on {} through {}", block, name(k));
    terms.push_back(add(matrix_free_term_piece(label, lower, solve, action(k, j)), k));
  }
  return actions_[{i, j}] = terms.size() == 1
                                ? terms.front()
                                : add(operator_sum_piece("S" + block, terms), std::min(i, j));
}

/// The pieces that a strategy with these needs reads of group k, before or after its pivot is
/// replaced.
PivotPieces Recursion::describe(int k, const PivotNeeds& needs, const Strategy& strategy,
                                bool replaced) {
  const Group& group = plan_.groups[k];
  PivotPieces result{.description = {.backend = &pieces_.system().backend(), .field = group.field}};
  if (needs.entries && replaced) result.matrix = pivot(k, strategy);
  if (needs.entries && !replaced && plan_.graph.has(k, k)) {
    result.matrix = entries_of(k, k, k, strategy);
  }
  if (needs.action) {
    const bool is_replaced = replaced && plan_.stage(k).pivot;
    result.action = is_replaced ? replacement(k) : action(k, k);
    if (result.action == no_piece && replaced) fail(k, absent_pivot);
    if (needs.entries && (is_replaced || result.action == formed(k, k)))
      result.action = result.matrix;
  }
  if (needs.origin) {
    result.unreduced = original(k, k);
    for (int earlier = 0; earlier < k; ++earlier) {
      if (!plan_.graph.has(k, earlier) || !plan_.graph.has(earlier, k)) continue;
      const PieceId lower = action(k, earlier);
      const PieceId middle =
          plan_.stage(earlier).pivot ? replacement(earlier) : action(earlier, earlier);
      result.couplings.push_back({lower, middle, action(earlier, k)});
    }
  }
  if (needs.members) describe_members(pieces_.system(), group, result.description);
  for (const std::string& attached : needs.attached) {
    result.attached[attached] = original(k, k, attached);
    if (result.attached[attached] == no_piece) {
      fail(k, fmt::format("\"{}\" needs a matrix named \"{}\" attached at its diagonal block; "
                          "the system has {}",
                          strategy.type(), attached, listed_attachments(pieces_.system())));
    }
  }
  return result;
}

PieceId Recursion::replacement(int k) {
  const PivotReplacementPtr& rule = plan_.stage(k).pivot;
  return add(replacement_piece("replaced pivot of " + name(k), rule,
                               describe(k, rule->needs(), *rule, false)),
             k);
}

/// The pivot of group k as a matrix, for a strategy that reads its entries.
PieceId Recursion::pivot(int k, const Strategy& strategy) {
  if (plan_.pivots[k] == no_piece) {
    const PieceId block = plan_.stage(k).pivot ? replacement(k) : entries_of(k, k, k, strategy);
    plan_.pivots[k] = add(normalising_piece("pivot of " + name(k), block), k);
  }
  return plan_.pivots[k];
}

PieceId Recursion::inverse(int k) {
  if (plan_.inverses[k] != no_piece) return plan_.inverses[k];
  const InnerSolverPtr& inner = plan_.stage(k).inner;
  return plan_.inverses[k] = add(inverse_piece("inner solver of " + name(k), inner,
                                               describe(k, inner->needs(), *inner, true)),
                                 k);
}

/// A negative i or j leaves that side out.
Recursion::Border Recursion::border(const std::vector<int>& eliminated, int i, int j,
                                    const Strategy& strategy) {
  if (all_at_once()) return leading_border(eliminated, std::max(i, j), strategy);
  const int k = eliminated.back();
  Border result{describe(k, {}, strategy, true)};
  if (i >= 0) result.lower = entries_of(i, k, k, strategy);
  if (j >= 0) result.upper = entries_of(k, j, k, strategy);
  return result;
}

PieceId Recursion::term(const Contribution& contribution, int i, int j) {
  const int k = contribution.eliminated.back();
  const SchurNeeds needs = contribution.schur->needs();
  EliminationPieces given{.pivot = describe(k, {.entries = false}, *contribution.schur, true),
                          .diagonal = i == j,
                          .rows = plan_.groups[i].field->size,
                          .cols = plan_.groups[j].field->size};
  if (needs.entries || needs.factors) {
    const Border blocks = border(contribution.eliminated, i, j, *contribution.schur);
    given.pivot = blocks.pivot;
    given.lower = blocks.lower;
    given.upper = blocks.upper;
  }
  if (needs.factors) {
    if (!is_explicit(k, i) || !is_explicit(k, j)) {
      fail(k, fmt::format("the Schur update \"{}\" needs explicit factors; set a decoupling",
                          contribution.schur->type()));
    }
    given.left = whole_left_factor(contribution.eliminated, i);
    given.right = whole_right_factor(contribution.eliminated, j);
  }
  if (!needs.attached.empty()) given.attached = original(i, j, needs.attached);
  const std::string label = fmt::format("update of {} by {}", block_name(name(i), name(j)),
                                        given.pivot.description.field->name);
  return add(schur_term_piece(label, contribution.schur, given), k);
}

PieceId Recursion::whole_left_factor(const std::vector<int>& eliminated, int i) {
  const int k = eliminated.back();
  const DecouplingPtr decoupling = link(k, i).decoupling;
  const Border blocks = border(eliminated, i, -1, *decoupling);
  const std::string label = "G" + block_name(name(i), blocks.pivot.description.field->name);
  return add(left_factor_piece(label, decoupling, blocks.pivot, blocks.lower), k);
}

PieceId Recursion::whole_right_factor(const std::vector<int>& eliminated, int j) {
  const int k = eliminated.back();
  const Link strategies = link(k, j);
  // F can share the entries of G, which is free only if G is computed anyway.
  const bool wants_left = plan_.shape(k) == Shape::full || plan_.shape(k) == Shape::lower ||
                          (strategies.schur && strategies.schur->needs().factors);
  const bool mirrored =
      wants_left && std::any_of(eliminated.begin(), eliminated.end(),
                                [&](int each) { return plan_.graph.has(j, each); });
  const Border blocks = border(eliminated, mirrored ? j : -1, j, *strategies.decoupling);
  const PieceId left = mirrored ? whole_left_factor(eliminated, j) : no_piece;
  const std::string label = "F" + block_name(blocks.pivot.description.field->name, name(j));
  return add(right_factor_piece(label, strategies.decoupling, blocks.pivot, blocks.upper,
                                mirrored ? blocks.lower : no_piece, left),
             k);
}

PieceId Recursion::left_factor(int i, int k) {
  const std::vector<int> eliminated = leading_set(k, i);
  const PieceId whole = whole_left_factor(eliminated, i);
  if (eliminated.size() == 1) return whole;
  const RowMap rows = RowMap::identity(plan_.groups[i].field->size);
  return add(
      regrouping_piece("G" + block_name(name(i), name(k)), {{whole, rows, slice(eliminated, k)}}),
      k);
}

PieceId Recursion::right_factor(int k, int j) {
  const std::vector<int> eliminated = leading_set(k, j);
  const PieceId whole = whole_right_factor(eliminated, j);
  if (eliminated.size() == 1) return whole;
  const RowMap columns = RowMap::identity(plan_.groups[j].field->size);
  return add(regrouping_piece("F" + block_name(name(k), name(j)),
                              {{whole, slice(eliminated, k), columns}}),
             k);
}

}  // namespace unweave

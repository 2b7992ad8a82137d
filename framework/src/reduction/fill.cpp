// The symbolic half of the recursion: which blocks each elimination changes, and how.

#include <algorithm>
#include <numeric>

#include <fmt/format.h>

#include "framework/src/reduction/recursion.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/text.hpp"

namespace unweave {
namespace {

std::vector<int> counting(int first, int beyond) {
  std::vector<int> numbers(beyond - first);
  std::iota(numbers.begin(), numbers.end(), first);
  return numbers;
}

}  // namespace

Recursion::Recursion(PieceList& pieces, ReductionPlan& plan) : pieces_(pieces), plan_(plan) {
  const int count = static_cast<int>(plan.groups.size());
  std::vector<std::string> names;
  names.reserve(plan.groups.size());
  for (const Group& group : plan.groups) names.push_back(group.name());
  plan.graph = BlockGraph(names);
  plan.pivots.assign(count, no_piece);
  plan.inverses.assign(count, no_piece);
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < count; ++j) {
      if (pieces.has_block(plan.groups[i], plan.groups[j])) plan.graph.add(i, j);
    }
  }
  for (int k = 0; k < count; ++k) {
    if (!all_at_once()) {
      for (const auto [i, j] : plan.graph.updates(k, counting(k + 1, count))) contribute({k}, i, j);
      continue;
    }
    for (const std::vector<int>& set : leading_sets(k)) {
      const auto in_row = [&](int earlier) { return plan.graph.has(k, earlier); };
      const auto in_column = [&](int earlier) { return plan.graph.has(earlier, k); };
      if (std::any_of(set.begin(), set.end(), in_row) &&
          std::any_of(set.begin(), set.end(), in_column)) {
        contribute(set, k, k);
      }
    }
  }
}

void Recursion::fail(int group, const std::string& message) const {
  throw RecipeError(fmt::format("stage \"{}\": {}", name(group), message));
}

/// The split that parted two groups, or null if they are of different stages.
const Split* Recursion::parting(int i, int j) const {
  if (plan_.stage_of[i] != plan_.stage_of[j]) return nullptr;
  const std::vector<int>& path = plan_.groups[i].path;
  const auto level = std::mismatch(path.begin(), path.end(), plan_.groups[j].path.begin()).first;
  return &plan_.stage(i).splits[level - path.begin()];
}

Recursion::Link Recursion::link(int k, int j) const {
  if (const Split* split = parting(k, j)) return {split->decoupling, split->schur};
  return {plan_.stage(k).decoupling, plan_.stage(k).schur};
}

Fill Recursion::fill_rule(int k, int i, int j) const {
  const auto holds = [&](int group, const std::string& field) {
    const std::vector<std::string>& fields = plan_.stage(group).fields;
    return std::find(fields.begin(), fields.end(), field) != fields.end();
  };
  for (const FillRule& rule : plan_.stage(k).fill) {
    if (holds(i, rule.row) && holds(j, rule.column)) return rule.as;
  }
  const Split* split = i == j ? nullptr : parting(k, std::min(i, j));
  return split != nullptr ? split->fill : Fill::formed;
}

void Recursion::contribute(std::vector<int> eliminated, int i, int j) {
  const int k = eliminated.back();
  const Fill fill = fill_rule(k, i, j);
  if (fill == Fill::matrix_free && all_at_once()) {
    fail(k, "fill cannot be matrix-free on the all-at-once route");
  }
  SchurUpdatePtr schur = link(k, std::min(i, j)).schur;
  if (schur) {
    const SchurNeeds needs = schur->needs();
    const bool applies = needs.attached.empty()
                             ? i == j || needs.off_diagonal
                             : pieces_.has_block(plan_.groups[i], plan_.groups[j], needs.attached);
    if (!applies) schur.reset();
  }
  if (fill == Fill::dropped || (fill == Fill::formed && !schur)) return;
  plan_.graph.add(
      i, j, fill == Fill::formed ? BlockGraph::Origin::fill : BlockGraph::Origin::matrix_free_fill);
  contributions_[{i, j}].push_back({std::move(eliminated), schur, fill == Fill::matrix_free});
}

std::vector<std::vector<int>> Recursion::leading_sets(int j) const {
  return plan_.graph.independent_sets(counting(0, j));
}

std::vector<int> Recursion::reached(int j, bool by_row) const {
  const auto touches = [&](int k) {
    return by_row ? plan_.graph.has(j, k) : plan_.graph.has(k, j);
  };
  std::vector<int> groups;
  if (all_at_once()) {
    for (const std::vector<int>& set : leading_sets(j)) {
      if (std::any_of(set.begin(), set.end(), touches)) {
        groups.insert(groups.end(), set.begin(), set.end());
      }
    }
  } else {
    for (const int k : counting(0, j)) {
      if (touches(k)) groups.push_back(k);
    }
  }
  return groups;
}

std::vector<int> Recursion::left_of(int j) const { return reached(j, true); }

std::vector<int> Recursion::above(int j) const { return reached(j, false); }

}  // namespace unweave

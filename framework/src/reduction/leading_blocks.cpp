// The all-at-once route: the system's own blocks over several groups, stacked into one pivot.

#include <algorithm>

#include <fmt/format.h>

#include "framework/src/reduction/algebra_pieces.hpp"
#include "framework/src/reduction/recursion.hpp"

namespace unweave {

/// The groups that are eliminated with k as seen from j: k alone, step by step.
std::vector<int> Recursion::leading_set(int k, int j) const {
  if (!all_at_once()) return {k};
  const std::vector<std::vector<int>> sets = leading_sets(j);
  const std::vector<int>& set = *std::find_if(sets.begin(), sets.end(), [&](const auto& each) {
    return std::find(each.begin(), each.end(), k) != each.end();
  });
  if (!is_explicit(set.back(), j)) {
    fail(set.back(), "the all-at-once route needs explicit factors; set a decoupling");
  }
  return set;
}

/// From the stacked rows of the eliminated groups to those of group k.
RowMap Recursion::slice(const std::vector<int>& eliminated, int k) const {
  std::vector<int> labels;
  for (const int group : eliminated)
    labels.insert(labels.end(), plan_.groups[group].field->size, group);
  return RowMap::selecting(labels, k);
}

Recursion::Border Recursion::leading_border(const std::vector<int>& eliminated, int j,
                                            const Strategy& strategy) {
  const int last = eliminated.back();
  Field stacked;
  std::map<int, Index> starts;
  for (const int k : eliminated) {
    stacked.name += (stacked.name.empty() ? "" : "+") + name(k);
    starts[k] = stacked.size;
    stacked.size += plan_.groups[k].field->size;
  }
  const bool alone = eliminated.size() == 1;
  const auto place = [&](int k) {
    const Index size = plan_.groups[k].field->size;
    return k == j || alone ? RowMap::identity(size)
                           : RowMap::shifted(size, starts[k], stacked.size);
  };
  const auto stack = [&](const std::vector<int>& rows, const std::vector<int>& columns) {
    std::vector<PlacedPiece> terms;
    for (const int row : rows) {
      for (const int column : columns) {
        const PieceId block = original(row, column);
        if (block == no_piece) continue;
        if (!pieces_.has_entries(block)) entries_of(row, column, last, strategy);
        terms.push_back({block, place(row), place(column)});
      }
    }
    if (terms.empty() || alone) return terms.empty() ? no_piece : terms.front().piece;
    const auto label = [&](int k) { return k == j ? name(j) : stacked.name; };
    return add(
        regrouping_piece("A" + block_name(label(rows.front()), label(columns.front())), terms),
        last);
  };
  const PieceId block = stack(eliminated, eliminated);
  if (block == no_piece) fail(last, "its pivot is absent: the system has no diagonal block there");
  const Pivot description{
      .backend = &pieces_.system().backend(),
      .field = alone ? plan_.groups[last].field : std::make_shared<const Field>(stacked)};
  const PieceId matrix = add(normalising_piece("pivot of " + stacked.name, block), last);
  return {{description, matrix}, stack({j}, eliminated), stack(eliminated, {j})};
}

}  // namespace unweave

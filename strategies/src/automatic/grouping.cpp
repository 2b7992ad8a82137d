#include "unweave/strategies/detail/automatic/grouping.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

#include <fmt/core.h>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/system/block_graph.hpp"
#include "unweave/strategies/detail/analysis/traits.hpp"

namespace unweave {
namespace {

bool share_nodes_and_react(const BlockSystem& system, int i, int j) {
  if (is_pointwise(system.block(i, j)) && is_pointwise(system.block(j, i))) return true;
  const auto size = [&](int k) { return global_count(system.backend(), system.field(k).size); };
  for (int k = 0; k < system.field_count(); ++k) {
    if (size(k) > size(i) && system.block(k, i) && system.block(k, j) &&
        have_like_rows(system.block(i, k), system.block(j, k))) {
      return true;
    }
  }
  return false;
}

bool belong_together(const BlockSystem& system, int i, int j) {
  const Field& first = system.field(i);
  const Field& second = system.field(j);
  if (first.components > 1 || second.components > 1 ||
      anywhere(system.backend(), first.size != second.size)) {
    return false;
  }
  return share_nodes_and_react(system, i, j) || are_components(system, i, j);
}

struct FieldRank {
  Character character;
  Offset size;
};

/// Whether field i should be eliminated before field j.
bool goes_before(const BlockSystem& system, const std::vector<FieldRank>& ranks, int i, int j) {
  if (!system.block(i, j) || !system.block(j, i)) return false;
  if (const bool dense = fills_densely(system, j, i); dense != fills_densely(system, i, j)) {
    return dense;
  }
  const bool i_whole = ranks[i].character != Character::deficient;
  const bool j_whole = ranks[j].character != Character::deficient;
  if (i_whole != j_whole) return i_whole;
  if (ranks[i].character != ranks[j].character && is_definite_pair(system, i, j)) {
    return ranks[i].character < ranks[j].character;
  }
  return ranks[i].size > ranks[j].size;
}

}  // namespace

bool are_components(const BlockSystem& system, int i, int j) {
  return is_definite_pair(system, i, j) && !is_pointwise(system.block(i, j)) &&
         zero_sum_share(system.block(i, j)) >= elliptic_share &&
         occupied_share(system.block(i, j)) > 0.5 &&
         character_of(system.block(i, i)) == Character::elliptic &&
         character_of(system.block(j, j)) == Character::elliptic;
}

std::vector<std::string> names_of(const BlockSystem& system, const std::vector<int>& fields) {
  std::vector<std::string> names;
  names.reserve(fields.size());
  for (const int field : fields) names.push_back(system.field(field).name);
  return names;
}

FieldSets merged_sets(const BlockSystem& system, std::vector<std::string>& reasons) {
  BlockGraph together(system.field_names());
  for (int i = 0; i < system.field_count(); ++i) {
    for (int j = 0; j < i; ++j) {
      if (belong_together(system, i, j)) together.add(i, j);
    }
  }
  std::vector<int> all(system.field_count());
  std::iota(all.begin(), all.end(), 0);
  FieldSets sets = together.independent_sets(all);
  for (const std::vector<int>& set : sets) {
    if (set.size() == 1) continue;
    reasons.push_back(
        fmt::format("{} share their nodes and are coupled at each, so they are merged.",
                    joined(names_of(system, set))));
  }
  return sets;
}

FieldSets ordered_sets(const BlockSystem& system, FieldSets sets) {
  const int count = system.field_count();
  std::vector<FieldRank> ranks;
  ranks.reserve(count);
  for (int k = 0; k < count; ++k) {
    ranks.push_back(
        {character_of(system.block(k, k)), global_count(system.backend(), system.field(k).size)});
  }
  std::vector<bool> before(count * count);
  for (int pair = 0; pair < count * count; ++pair) {
    before[pair] =
        pair / count != pair % count && goes_before(system, ranks, pair / count, pair % count);
  }
  FieldSets order;
  // The set that waits for the fewest others; then one with a diagonal; then, since a small field
  // is usually the constraint between two larger ones, the smaller.
  const auto urgency = [&](const std::vector<int>& set) {
    int waits = 0;
    for (const std::vector<int>& other : sets) {
      if (&other == &set) continue;
      for (const int i : other) {
        for (const int j : set) waits += before[i * count + j] ? 1 : 0;
      }
    }
    const FieldRank& rank = ranks[set.front()];
    return std::tuple(waits, rank.character == Character::deficient, rank.size);
  };
  while (!sets.empty()) {
    const auto next = std::min_element(sets.begin(), sets.end(), [&](const auto& a, const auto& b) {
      return urgency(a) < urgency(b);
    });
    order.push_back(*next);
    sets.erase(next);
  }
  return order;
}

int most_elliptic(const BlockSystem& system, const std::vector<int>& fields) {
  std::vector<double> scores;
  for (const int column : fields) {
    double& score = scores.emplace_back(0);
    for (const int row : fields) score += zero_sum_share(system.block(row, column));
  }
  return fields[std::max_element(scores.begin(), scores.end()) - scores.begin()];
}

}  // namespace unweave

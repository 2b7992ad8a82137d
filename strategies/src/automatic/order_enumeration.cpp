#include "strategies/src/automatic/order_enumeration.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include <fmt/format.h>

#include "strategies/src/automatic/elimination_graph.hpp"

namespace unweave {
namespace {

/// The first fields of an order.
struct Beginning {
  std::vector<int> order;  // All fields: those eliminated, then the rest in ascending order.
  EliminationGraph graph;
  double fill = 0;

  /// For each eliminated field, the later ones that it meets. Orders that agree on this compute the
  /// same reduction.
  std::set<std::pair<int, int>> meetings;
};

Beginning extended(Beginning beginning, int done, int position) {
  const auto next = beginning.order.begin() + done;
  std::rotate(next, beginning.order.begin() + position, beginning.order.begin() + position + 1);
  const int k = *next;
  const BlockGraph& blocks = beginning.graph.blocks();
  const std::span<const int> later = std::span(beginning.order).subspan(done + 1);
  beginning.meetings.emplace(k, k);
  for (const int i : later) {
    if (blocks.has(i, k) || blocks.has(k, i)) beginning.meetings.emplace(k, i);
  }
  beginning.fill += beginning.graph.eliminate(k, later);
  return beginning;
}

}  // namespace

OrderEnumeration enumerate_orders(const BlockSystem& system, int budget) {
  const int count = system.field_count();
  Beginning empty{std::vector<int>(count), EliminationGraph(system), 0, {}};
  std::iota(empty.order.begin(), empty.order.end(), 0);

  OrderEnumeration result;
  std::vector<Beginning> beam = {empty};
  int equivalent = 0;
  Offset pruned = 0;
  for (int done = 0; done < count; ++done) {
    std::vector<Beginning> longer;
    std::set<std::set<std::pair<int, int>>> seen;
    for (const Beginning& beginning : beam) {
      for (int position = done; position < count; ++position) {
        const int field = beginning.order[position];
        Beginning next = extended(beginning, done, position);
        if (!seen.insert(next.meetings).second) {
          ++equivalent;
        } else if (beginning.graph.blocks().has(field, field)) {
          longer.push_back(std::move(next));
        } else if (std::ssize(result.impossible) < budget) {
          result.impossible.push_back({next.order, field});
        }
      }
    }
    std::stable_sort(longer.begin(), longer.end(),
                     [](const auto& a, const auto& b) { return a.fill < b.fill; });
    pruned += std::max<Offset>(std::ssize(longer) - budget, 0);
    longer.erase(longer.begin() + std::min<Offset>(std::ssize(longer), budget), longer.end());
    beam = std::move(longer);
  }
  for (const Beginning& whole : beam) result.possible.push_back(whole.order);
  std::sort(result.possible.begin(), result.possible.end());
  if (equivalent > 0) {
    result.notes.push_back(
        fmt::format("Left out orders that only swap fields which do not meet: {}, whole or begun.",
                    equivalent));
  }
  if (pruned > 0) {
    result.notes.push_back(fmt::format(
        "Left out orders with more estimated fill, to keep within the budget of {}: {}, "
        "whole or begun.",
        budget, pruned));
  }
  return result;
}

}  // namespace unweave

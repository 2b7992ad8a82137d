#include "strategies/src/automatic/order_enumeration.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include <fmt/core.h>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {
namespace {

/// The first fields of an order.
struct Beginning {
  std::vector<int> order;       // All fields: those eliminated, then the rest in ascending order.
  std::vector<double> entries;  // An estimate for each reduced block, row by row.
  double fill = 0;

  /// For each eliminated field, the later ones that it meets. Orders that agree on this compute the
  /// same reduction.
  std::set<std::pair<int, int>> meetings;
};

Beginning extended(Beginning beginning, int done, int position, const std::vector<double>& sizes) {
  const int count = static_cast<int>(sizes.size());
  const auto next = beginning.order.begin() + done;
  std::rotate(next, beginning.order.begin() + position, beginning.order.begin() + position + 1);
  const int k = *next;
  const auto at = [&](int i, int j) -> double& { return beginning.entries[i * count + j]; };
  const std::span<const int> later = std::span(beginning.order).subspan(done + 1);
  beginning.meetings.emplace(k, k);
  for (const int i : later) {
    if (at(i, k) > 0 || at(k, i) > 0) beginning.meetings.emplace(k, i);
    for (const int j : later) {
      // Each row of the pivot joins the entries of its column with those of its row.
      const double added = std::min(at(i, k) * at(k, j) / sizes[k], sizes[i] * sizes[j]);
      at(i, j) += added;
      beginning.fill += added;
    }
  }
  return beginning;
}

}  // namespace

OrderEnumeration enumerate_orders(const BlockSystem& system, int budget) {
  const int count = system.field_count();
  Beginning empty{std::vector<int>(count), {}, 0, {}};
  std::iota(empty.order.begin(), empty.order.end(), 0);
  std::vector<double> sizes;
  for (int i = 0; i < count; ++i) {
    sizes.push_back(static_cast<double>(global_count(system.backend(), system.field(i).size)));
    for (int j = 0; j < count; ++j) {
      const Block& block = system.block(i, j);
      const Offset entries = block ? std::max<Offset>(block.base()->entries(), block.rows()) : 0;
      empty.entries.push_back(static_cast<double>(global_count(system.backend(), entries)));
    }
  }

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
        Beginning next = extended(beginning, done, position, sizes);
        if (!seen.insert(next.meetings).second) {
          ++equivalent;
        } else if (beginning.entries[field * count + field] > 0) {
          longer.push_back(std::move(next));
        } else if (std::ssize(result.impossible) < budget) {
          result.impossible.push_back({next.order, field});
        }
      }
    }
    std::stable_sort(longer.begin(), longer.end(),
                     [](const auto& a, const auto& b) { return a.fill < b.fill; });
    pruned += std::max<Offset>(std::ssize(longer) - budget, 0);
    longer.resize(std::min<std::size_t>(longer.size(), budget));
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

#pragma once

#include <string>
#include <vector>

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

struct OrderEnumeration {
  struct Impossible {
    std::vector<int> order;
    int field;  ///< The first without a pivot.
  };

  std::vector<std::vector<int>> possible;  ///< Sorted, so that neighbours share their first fields.
  std::vector<Impossible> impossible;
  std::vector<std::string> notes;
};

/// Up to `budget` orders, no two of them equivalent. They grow field by field, and where there are
/// too many beginnings, those with the least estimated fill go on: a beam search, which costs
/// about budget n^4 for n fields.
OrderEnumeration enumerate_orders(const BlockSystem& system, int budget);

}  // namespace unweave

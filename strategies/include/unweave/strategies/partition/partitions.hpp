#pragma once

#include <string_view>

#include "unweave/framework/strategy/partition.hpp"

namespace unweave {

/// The options of `metis`.
struct MetisOptions {
  static constexpr std::string_view type = "metis";

  int parts = 2;

  void declare(OptionList& list);
};

/// Parts of nearly equal size with few entries between them, by METIS on the pattern of the
/// diagonal block and its transpose. A node's rows stay together, and the same block always gives
/// the same parts. With no entries to go by, or only a few nodes for each part, the parts are runs
/// of consecutive nodes. Each process cuts its own rows.
PartitionPtr metis(MetisOptions options = {});

/// One part for each component of the field.
PartitionPtr by_component();

}  // namespace unweave

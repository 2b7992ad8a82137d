#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "unweave/framework/options/strategy.hpp"
#include "unweave/framework/system/block.hpp"
#include "unweave/framework/system/field.hpp"

namespace unweave {

/// Cuts a field into parts, which the engine then eliminates like fields.
class Partition : public Strategy {
 public:
  static constexpr std::string_view kind = "partition";

  /// The part of each row, counted from 0 in the order of elimination. A part may be empty.
  /// `block` is the system's diagonal block on these rows, and may be absent.
  virtual std::vector<int> parts(const Field& field, const Block& block) const = 0;
};

/// A partition as a Split holds it.
using PartitionPtr = std::shared_ptr<const Partition>;

}  // namespace unweave

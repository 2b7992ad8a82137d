#pragma once

#include <memory>
#include <string_view>

#include "unweave/framework/options/strategy.hpp"
#include "unweave/framework/strategy/pivot.hpp"

namespace unweave {

/// Stands in for a stage's reduced diagonal block: in its inner solver, its decoupling and its
/// Schur update alike.
class PivotReplacement : public Strategy {
 public:
  static constexpr std::string_view kind = "pivot";

  virtual PivotNeeds needs() const { return {}; }

  /// The block to use. `pivot` is at its true scale, and its matrix is null if the block is absent.
  virtual Block replace(const Pivot& pivot, Notes& notes) const = 0;
};

/// A replacement as a Stage holds it.
using PivotReplacementPtr = std::shared_ptr<const PivotReplacement>;

}  // namespace unweave

#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "unweave/framework/options/strategy.hpp"
#include "unweave/framework/strategy/pivot.hpp"

namespace unweave {

/// What a Schur update reads, and which blocks it changes.
struct SchurNeeds {
  bool entries = true;       ///< `Elimination::pivot.matrix`, `lower` and `upper`
  bool factors = false;      ///< `Elimination::left` and `right`, so an explicit decoupling
  bool off_diagonal = true;  ///< False if it changes diagonal blocks only.

  /// If not empty, it changes just the blocks at which the system has attached a matrix of this
  /// name, and gets that matrix as `Elimination::attached`.
  std::string attached;

  bool true_scale = false;  ///< The blocks themselves, and no multiples of them.
};

/// The blocks through which eliminating a stage changes one later block.
///
/// Unless the update needs the true scale or an attached matrix, it is given multiples of the three
/// blocks, with factors to match, and the engine scales the result. So a coefficient can change
/// without the update being computed again.
struct Elimination {
  Pivot pivot;
  Block lower;
  Block upper;
  Block left;   ///< G, close to -lower inv(pivot)
  Block right;  ///< F, close to -inv(pivot) upper
  Block attached;
  bool diagonal = false;  ///< Whether the changed block lies on the diagonal.
};

/// Approximates what eliminating a stage adds to a later block: -lower inv(pivot) upper.
/// A stage without a SchurUpdate changes no later block.
class SchurUpdate : public Strategy {
 public:
  static constexpr std::string_view kind = "schur update";

  virtual SchurNeeds needs() const { return {}; }

  /// The sparse term to add.
  virtual Block term(const Elimination& elimination, Notes& notes) const = 0;
};

/// An update as a Stage holds it.
using SchurUpdatePtr = std::shared_ptr<const SchurUpdate>;

}  // namespace unweave

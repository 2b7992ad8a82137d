#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "unweave/framework/options/strategy.hpp"
#include "unweave/framework/strategy/pivot.hpp"
#include "unweave/framework/work/forecast.hpp"

namespace unweave {

/// Approximates the inverse of a pivot.
class InnerSolver : public Strategy {
 public:
  static constexpr std::string_view kind = "inner solver";

  virtual PivotNeeds needs() const { return {}; }

  /// What it is expected to take on a pivot that is like the system's blocks among these fields.
  /// The automatic recipe prices its candidates with this. By default it is like a multigrid cycle.
  virtual Cost cost(const BlockSystem& system, std::span<const int> fields) const;

  /// Its name in a sentence.
  virtual std::string label() const { return std::string(type()); }

  /// Throws a RecipeError if it cannot work on this back end. The plan asks, before any work.
  virtual void require_available(const Backend& /*backend*/) const {}

  /// An operator close to inv(pivot), whose `apply` allocates nothing. Throws a PivotError if the
  /// pivot does not suit it.
  ///
  /// `previous` is null, or what an equal strategy built for this stage before the pivot changed.
  /// It is there to share pattern work with, and must stay as it is.
  virtual OperatorPtr build(const Pivot& pivot, const Operator* previous, Notes& notes) const = 0;

  /// `build`, by this solver or by the substitute that the pivot's back end has for it. A solver
  /// that holds another calls this on it.
  OperatorPtr invert(const Pivot& pivot, const Operator* previous, Notes& notes) const;
};

/// An inner solver as a Stage holds it.
using InnerSolverPtr = std::shared_ptr<const InnerSolver>;

}  // namespace unweave

#pragma once

#include "unweave/framework/algebra/operator.hpp"

namespace unweave {

/// An inverse with another inside it, whose entries and linearity it takes on.
class Delegating : public Operator {
 public:
  /// One application applies `inner` up to `repeats` times. Repeats multiply with those inside, and
  /// it is a LimitError if no solve could get through them.
  Delegating(Index size, OperatorPtr inner, int repeats = 1);

  Linearity linearity() const override { return inner_->linearity(); }
  Offset entries() const override { return inner_->entries(); }
  const Operator& inner() const { return *inner_; }

  /// The inverse inside `previous`, or null.
  static const Operator* inside(const Operator* previous) {
    const auto* known = dynamic_cast<const Delegating*>(previous);
    return known != nullptr ? &known->inner() : nullptr;
  }

 private:
  OperatorPtr inner_;
  Offset repeats_;
};

}  // namespace unweave

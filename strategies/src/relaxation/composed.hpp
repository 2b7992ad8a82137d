// An inverse that is made of other operators. It prepares them, and takes its entries, its
// linearity and its symmetry from them.
#pragma once

#include <functional>
#include <vector>

#include "unweave/framework/algebra/operator.hpp"

namespace unweave {

/// Any of the operators may be null.
struct Composition {
  std::vector<OperatorPtr> inner;
  std::vector<OperatorPtr> transfers;  ///< Such as interpolations, which have no say in symmetry.
  bool keeps_symmetry = false;         ///< Whether it is symmetric if all of `inner` are.

  /// One application applies an inner one up to this many times. Repeats multiply with those
  /// inside, and it is a LimitError if no solve could get through them.
  int repeats = 1;

  double rebuild = 0;  ///< The work of making it again, if that is more than its parts tell.
};

class Composed : public Operator {
 public:
  Composed(Index size, const Composition& composition);

  bool is_symmetric() const override;
  Linearity linearity() const override;
  Offset entries() const override;
  Effort effort() const override;
  const Operator& inner() const { return *parts_.front(); }

  /// An operator inside `previous`, counting through the inner ones and then the transfers; or
  /// null.
  static const Operator* inside(const Operator* previous, int which = 0);

 private:
  std::vector<OperatorPtr> parts_;
  std::size_t inner_count_;
  bool keeps_symmetry_;
  Offset repeats_;
  double rebuild_;
};

/// The one that is applied by this function, which owns its scratch and shares what else it uses.
OperatorPtr composed(Index size, const Composition& composition,
                     std::function<void(ConstSpan b, Span x)> apply);

}  // namespace unweave

#include "unweave/framework/strategy/inner_solver.hpp"

#include "unweave/framework/recipe/registry.hpp"

namespace unweave {

OperatorPtr InnerSolver::invert(const Pivot& pivot, const Operator* previous, Notes& notes) const {
  const InnerSolverPtr substitute = substitute_on(*pivot.backend);
  return (substitute ? *substitute : *this).build(pivot, previous, notes);
}

InnerSolverPtr InnerSolver::substitute_on(const Backend& backend) const {
  const Registry* substitutes = backend.substitutes();
  const Registry::Factory* make =
      substitutes != nullptr ? substitutes->find(kind, type()) : nullptr;
  if (make == nullptr) return nullptr;
  std::shared_ptr<const Strategy> made;
  OptionList::read(OptionList::write([&](OptionList& list) { describe(list); }), *substitutes,
                   [&](OptionList& list) { made = (*make)(list); });
  return std::static_pointer_cast<const InnerSolver>(made);
}

}  // namespace unweave

#include "unweave/framework/strategy/inner_solver.hpp"

#include "framework/src/strategy/substitute.hpp"
#include "unweave/framework/detail/options/option_tables.hpp"
#include "unweave/framework/detail/work/work.hpp"
#include "unweave/framework/options/registry.hpp"

namespace unweave {

Cost InnerSolver::cost(const BlockSystem& system, std::span<const int> fields) const {
  return cycle_cost(size_among(system, fields));
}

OperatorPtr InnerSolver::invert(const Pivot& pivot, const Operator* previous, Notes& notes) const {
  const InnerSolverPtr substitute = substitute_for(*this, *pivot.backend);
  return (substitute ? *substitute : *this).build(pivot, previous, notes);
}

InnerSolverPtr substitute_for(const InnerSolver& solver, const Backend& backend) {
  const Registry* substitutes = backend.substitutes();
  const Registry::Factory* make =
      substitutes != nullptr ? substitutes->find(InnerSolver::kind, solver.type()) : nullptr;
  if (make == nullptr) return nullptr;
  std::shared_ptr<const Strategy> made;
  OptionTables::read(OptionTables::write([&](OptionList& list) { solver.describe(list); }),
                     *substitutes, [&](OptionList& list) { made = (*make)(list); });
  return std::static_pointer_cast<const InnerSolver>(made);
}

}  // namespace unweave

#include "strategies/src/composite/nesting.hpp"
#include "unweave/strategies/composite/composite.hpp"

namespace unweave {
namespace {

class Additive final : public Configured<InnerSolver, AdditiveOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override {
    PivotNeeds needs = required(options().first).needs();
    needs.include(required(options().second).needs());
    return needs;
  }

  void require_available(const Backend& backend) const override {
    required(options().first).require_available(backend);
    required(options().second).require_available(backend);
  }

  OperatorPtr build(const Pivot& pivot, const Operator* previous, Notes& notes) const override {
    const OperatorPtr first =
        required(options().first).invert(pivot, Composed::inside(previous, 0), notes);
    const OperatorPtr second =
        required(options().second).invert(pivot, Composed::inside(previous, 1), notes);
    return composed(first->rows(), {.inner = {first, second}, .keeps_symmetry = true},
                    [=](ConstSpan b, Span x) {
                      first->apply(b, x);
                      second->apply_add(1, b, x);
                    });
  }
};

}  // namespace

void AdditiveOptions::declare(OptionList& list) {
  list.strategy("first", first, "The solver that gives one term of the sum.");
  list.strategy("second", second, "The solver that gives the other.");
}

InnerSolverPtr additive(AdditiveOptions options) {
  return std::make_shared<Additive>(std::move(options));
}

}  // namespace unweave

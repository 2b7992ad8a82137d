#include "strategies/src/composite/nesting.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/strategies/composite/composite.hpp"

namespace unweave {
namespace {

class SumOfInverses final : public Operator {
 public:
  SumOfInverses(OperatorPtr first, OperatorPtr second)
      : Operator(first->rows(), first->cols()),
        first_(std::move(first)),
        second_(std::move(second)),
        term_(rows()) {
    first_->prepare();
    second_->prepare();
  }

  const Operator* first() const { return first_.get(); }
  const Operator* second() const { return second_.get(); }

  bool is_symmetric() const override { return first_->is_symmetric() && second_->is_symmetric(); }
  Linearity linearity() const override {
    return std::max(first_->linearity(), second_->linearity());
  }
  Offset entries() const override { return first_->entries() + second_->entries(); }

 private:
  void do_apply(ConstSpan b, Span x) const override {
    first_->apply(b, x);
    second_->apply(b, term_);
    axpy(1, term_, x);
  }

  OperatorPtr first_;
  OperatorPtr second_;
  mutable Vector term_;
};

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
    const auto* before = dynamic_cast<const SumOfInverses*>(previous);
    OperatorPtr first =
        required(options().first).invert(pivot, before ? before->first() : nullptr, notes);
    return std::make_shared<SumOfInverses>(
        std::move(first),
        required(options().second).invert(pivot, before ? before->second() : nullptr, notes));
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

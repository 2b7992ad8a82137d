#include "strategies/src/composite/subspace_correction.hpp"

#include <algorithm>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {
namespace {

class SuccessiveCorrections final : public Operator {
 public:
  SuccessiveCorrections(MatrixPtr a, std::vector<SubspaceSolver> subspaces)
      : Operator(a->rows(), a->rows()), a_(std::move(a)), residual_(rows()) {
    a_->prepare();
    for (auto& [interpolation, inverse] : subspaces) {
      inverse->prepare();
      MatrixPtr restriction = interpolation ? a_->backend().transpose(*interpolation) : nullptr;
      const Index size = interpolation ? inverse->rows() : 0;
      if (interpolation) interpolation->prepare();
      if (restriction) restriction->prepare();
      steps_.push_back({std::move(restriction), std::move(inverse), std::move(interpolation),
                        Vector(size), Vector(size)});
    }
  }

  bool is_symmetric() const override {
    return a_->is_symmetric() && std::ranges::all_of(steps_, [](const Step& step) {
             return step.inverse->is_symmetric();
           });
  }

  Linearity linearity() const override {
    Linearity worst = Linearity::exact;
    for (const Step& step : steps_) worst = std::max(worst, step.inverse->linearity());
    return worst;
  }

  Offset entries() const override {
    Offset count = a_->entries();
    for (const Step& step : steps_)
      count += step.inverse->entries() + (step.restriction ? 2 * step.restriction->entries() : 0);
    return count;
  }

 private:
  struct Step {
    MatrixPtr restriction;
    OperatorPtr inverse;
    MatrixPtr interpolation;
    mutable Vector b;
    mutable Vector x;

    void correct(ConstSpan residual, Span whole) const {
      if (!restriction) return inverse->apply_add(1, residual, whole);
      restriction->apply(residual, b);
      inverse->apply(b, x);
      interpolation->apply_add(1, x, whole);
    }
  };

  void do_apply(ConstSpan b, Span x) const override {
    fill(x, 0);
    steps_.front().correct(b, x);
    const Offset last = std::ssize(steps_) - 1;
    for (Offset k = 1; k <= 2 * last; ++k) {
      copy(b, residual_);
      a_->apply_add(-1, x, residual_);
      steps_[std::min(k, 2 * last - k)].correct(residual_, x);
    }
  }

  MatrixPtr a_;
  std::vector<Step> steps_;
  mutable Vector residual_;
};

}  // namespace

OperatorPtr successive_corrections(MatrixPtr a, std::vector<SubspaceSolver> subspaces) {
  return std::make_shared<SuccessiveCorrections>(std::move(a), std::move(subspaces));
}

}  // namespace unweave

#include "strategies/src/relaxation/richardson.hpp"

#include "strategies/src/relaxation/composed.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {
namespace {

class Richardson final : public Composed {
 public:
  Richardson(const OperatorPtr& action, const OperatorPtr& inverse, int sweeps,
             std::vector<double> dampings)
      : Composed(action->rows(), {.inner = {inverse, sweeps > 1 ? action : nullptr},
                                  .keeps_symmetry = true,
                                  .repeats = sweeps}),
        action_(action),
        sweeps_(sweeps),
        dampings_(std::move(dampings)),
        residual_(sweeps > 1 ? rows() : 0) {}

 private:
  double damping(int sweep) const { return dampings_[sweep % dampings_.size()]; }

  void do_apply(ConstSpan b, Span x) const override {
    inner().apply(b, x);
    scale(damping(0), x);
    for (int sweep = 1; sweep < sweeps_; ++sweep) {
      action_->apply(x, residual_);
      assign(residual_, [&](Index i) { return b[i] - residual_[i]; });
      inner().apply_add(damping(sweep), residual_, x);
    }
  }

  void do_apply_panel(double alpha, ConstSpan b, bool adds, Span x) const override {
    if (adds) return Composed::do_apply_panel(alpha, b, adds, x);
    inner().apply_panel(alpha * damping(0), b, false, x);
    for (int sweep = 1; sweep < sweeps_; ++sweep) {
      Vector residuals =
          tabulate(static_cast<Index>(b.size()), [&](Index i) { return alpha * b[i]; });
      action_->apply_panel(-1, x, true, residuals);
      inner().apply_panel(damping(sweep), residuals, true, x);
    }
  }

  OperatorPtr action_;
  int sweeps_;
  std::vector<double> dampings_;
  mutable Vector residual_;
};

}  // namespace

OperatorPtr richardson(const OperatorPtr& action, const OperatorPtr& inverse, int sweeps,
                       const std::vector<double>& dampings) {
  return std::make_shared<Richardson>(action, inverse, sweeps, dampings);
}

}  // namespace unweave

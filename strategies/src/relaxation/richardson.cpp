#include "strategies/src/relaxation/richardson.hpp"

#include <algorithm>

#include "strategies/src/relaxation/delegating.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {
namespace {

class Richardson final : public Delegating {
 public:
  Richardson(OperatorPtr action, OperatorPtr inverse, int sweeps, std::vector<double> dampings)
      : Delegating(action->rows(), std::move(inverse), sweeps),
        action_(std::move(action)),
        sweeps_(sweeps),
        dampings_(std::move(dampings)),
        residual_(sweeps > 1 ? rows() : 0) {}

  bool is_symmetric() const override { return inner().is_symmetric() && action_->is_symmetric(); }
  Linearity linearity() const override {
    return std::max(inner().linearity(), action_->linearity());
  }
  Offset entries() const override {
    return inner().entries() + (sweeps_ > 1 ? action_->entries() : 0);
  }

 private:
  void do_apply(ConstSpan b, Span x) const override {
    inner().apply(b, x);
    scale(dampings_.front(), x);
    for (int sweep = 1; sweep < sweeps_; ++sweep) {
      action_->apply(x, residual_);
      assign(residual_, [&](Index i) { return b[i] - residual_[i]; });
      inner().apply_add(dampings_[sweep % dampings_.size()], residual_, x);
    }
  }

  OperatorPtr action_;
  int sweeps_;
  std::vector<double> dampings_;
  mutable Vector residual_;
};

}  // namespace

OperatorPtr richardson(OperatorPtr action, OperatorPtr inverse, int sweeps,
                       std::vector<double> dampings) {
  return std::make_shared<Richardson>(std::move(action), std::move(inverse), sweeps,
                                      std::move(dampings));
}

}  // namespace unweave

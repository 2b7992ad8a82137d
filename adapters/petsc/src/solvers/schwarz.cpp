#include "adapters/petsc/src/solvers/schwarz.hpp"

#include <algorithm>

#include "adapters/petsc/src/algebra/overlap.hpp"

namespace unweave::petsc {
namespace {

class SchwarzInverse final : public Operator {
 public:
  SchwarzInverse(const PetscMatrix& a, OperatorPtr inverse, Index before)
      : Operator(a.rows(), a.rows()),
        ghosts_(a.team(), a.rows(), a.ghost_columns()),
        inverse_(std::move(inverse)),
        before_(before),
        fetched_(a.ghost_columns().size()),
        residual_(inverse_->rows()),
        solution_(inverse_->rows()) {
    inverse_->prepare();
  }

  Linearity linearity() const override { return inverse_->linearity(); }
  Offset entries() const override { return inverse_->entries(); }

 private:
  void do_apply(ConstSpan b, Span x) const override {
    ghosts_.fetch(b, fetched_);
    const auto own = std::copy_n(fetched_.begin(), before_, residual_.begin());
    std::copy(fetched_.begin() + before_, fetched_.end(), std::copy(b.begin(), b.end(), own));
    inverse_->apply(residual_, solution_);
    std::copy_n(solution_.begin() + before_, rows(), x.begin());
  }

  Ghosts ghosts_;
  OperatorPtr inverse_;
  Index before_;
  mutable Vector fetched_;
  mutable Vector residual_;
  mutable Vector solution_;
};

}  // namespace

OperatorPtr restricted_schwarz(const InnerSolver& solver, const Pivot& pivot, Notes& notes) {
  const PetscMatrix& a = as_petsc(*pivot.matrix);
  Subdomain subdomain = subdomain_of(a);
  const Pivot local = make_pivot(native_backend().from_local(std::move(subdomain.matrix)));
  return std::make_shared<SchwarzInverse>(a, solver.build(local, nullptr, notes),
                                          subdomain.ghosts_before);
}

}  // namespace unweave::petsc

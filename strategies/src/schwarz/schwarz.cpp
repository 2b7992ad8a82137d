#include "unweave/strategies/schwarz/schwarz.hpp"

#include <fmt/format.h>

#include "strategies/src/schwarz/coarse_space.hpp"
#include "strategies/src/schwarz/cost.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/native/equilibration.hpp"
#include "unweave/framework/detail/strategy/availability.hpp"

namespace unweave {
namespace subdomain {
namespace {

class TwoLevelSchwarz final : public Operator {
 public:
  TwoLevelSchwarz(const Csr& a, std::span<const int> field_of_row, const SchwarzOptions& options,
                  const TwoLevelSchwarz* previous, Notes& notes)
      : Operator(a.rows, a.rows),
        scaling_(positive_real_scaling(a, field_of_row)),
        sweeper_(scaled_csr(scaling_.left, a, scaling_.right),
                 previous != nullptr && same_pattern(previous->sweeper_.matrix(), a)
                     ? previous->sweeper_.decomposition()
                     : std::make_shared<Decomposition>(
                           decompose(a, options.part_rows, options.overlap))),
        space_(sweeper_, sweeper_.decomposition()->subdomains.size() > 1 ? options.vectors : 0,
               options.sweeps),
        scaled_b_(a.rows),
        coarse_b_(space_.dimension()),
        coarse_x_(space_.dimension()) {
    if (space_.dimension() > 0) {
      const MatrixPtr coarse =
          native_backend().from_local(space_.galerkin_product(sweeper_.matrix()));
      coarse_inverse_ = options.coarse->invert(make_pivot(coarse), nullptr, notes);
      coarse_inverse_->prepare();
    }
    const Decomposition& decomposition = *sweeper_.decomposition();
    notes.push_back(fmt::format("{} subdomains with {} rows in all, and a coarse space of {}",
                                decomposition.subdomains.size(),
                                decomposition.memberships.entries(), space_.dimension()));
  }

  Linearity linearity() const override {
    return coarse_inverse_ ? coarse_inverse_->linearity() : Linearity::exact;
  }
  Offset entries() const override {
    return sweeper_.entries() + space_.entries() +
           (coarse_inverse_ ? coarse_inverse_->entries() : 0);
  }

 private:
  void do_apply(ConstSpan b, Span x) const override {
    assign(scaled_b_, [&](Index i) { return scaling_.left[i] * b[i]; });
    if (coarse_inverse_) {
      space_.restrict_to(scaled_b_, coarse_b_);
      coarse_inverse_->apply(coarse_b_, coarse_x_);
    }
    space_.interpolate(coarse_x_, x);
    sweeper_.sweep(scaled_b_, x);
    assign(x, [&](Index i) { return scaling_.right[i] * x[i]; });
  }

  PivotScaling scaling_;  // Z' A Z is sure to be regular only if A has a definite symmetric part.
  Sweeper sweeper_;
  CoarseSpace space_;
  OperatorPtr coarse_inverse_;
  mutable Vector scaled_b_;
  mutable Vector coarse_b_;
  mutable Vector coarse_x_;
};

class Schwarz final : public Configured<InnerSolver, SchwarzOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override { return {.members = true}; }

  void require_available(const Backend& backend) const override {
    require_one_process(backend, type());
  }

  Cost cost(const BlockSystem& system, std::span<const int> fields) const override {
    return schwarz_cost(options(), system, fields);
  }

  OperatorPtr build(const Pivot& pivot, const Operator* previous, Notes& notes) const override {
    require_available(*pivot.backend);
    if (!options().coarse) throw RecipeError("coarse is not set; expected an inner solver");
    return std::make_shared<TwoLevelSchwarz>(pivot.matrix->local(), pivot.member_of_row, options(),
                                             dynamic_cast<const TwoLevelSchwarz*>(previous), notes);
  }
};

}  // namespace
}  // namespace subdomain

void SchwarzOptions::declare(OptionList& list) {
  list.integer("part_rows", part_rows, {10, 1e5}, "The rows of a subdomain without its overlap.");
  list.real("overlap", overlap, {0, 10},
            "A subdomain grows by whole layers, at least one, until it has about this share more.");
  list.integer("vectors", vectors, {0, 256},
               "The most coarse vectors for each subdomain; 0 for one level.");
  list.integer("sweeps", sweeps, {1, 100}, "The sweeps that turn a random vector into a sample.");
  list.strategy("coarse", coarse, "The solver for the coarse matrix.");
}

InnerSolverPtr schwarz(SchwarzOptions options) {
  return std::make_shared<subdomain::Schwarz>(std::move(options));
}

}  // namespace unweave

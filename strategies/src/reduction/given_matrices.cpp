// Updates and pivots that are given, and not computed from the blocks.

#include <array>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/strategies/reduction/pivots.hpp"

namespace unweave {
namespace {

const std::string& attached_name(const AttachedOptions& options) {
  if (options.name.empty()) throw RecipeError("\"attached\" needs the name of a matrix");
  return options.name;
}

class AttachedUpdate final : public Configured<SchurUpdate, AttachedOptions> {
 public:
  using Configured::Configured;

  SchurNeeds needs() const override {
    return {.entries = false, .attached = attached_name(options())};
  }

  Block term(const Elimination& elimination, Notes& /*notes*/) const override {
    return elimination.attached.scaled(options().weight);
  }
};

class AttachedPivot final : public Configured<PivotReplacement, AttachedOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override {
    return {.entries = false, .attached = {attached_name(options())}};
  }

  Block replace(const Pivot& pivot, Notes& /*notes*/) const override {
    if (options().weight == 0) throw PivotError("pivot.weight is 0, so the pivot is singular");
    return pivot.attached.at(options().name).scaled(options().weight);
  }
};

class IdentityPivot final : public Configured<PivotReplacement, IdentityPivotOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override {
    return {.entries = options().keep_updates, .origin = options().keep_updates};
  }

  Block replace(const Pivot& pivot, Notes& /*notes*/) const override {
    if (options().alpha == 0) throw PivotError("pivot.alpha is 0, so the pivot is singular");
    const Block identity = pivot.backend->from_local(diagonal_csr(Vector(pivot.field->size, 1.0)));
    return sum(std::array<Block, 3>{pivot.matrix, pivot.unreduced.scaled(-1),
                                    identity.scaled(options().alpha)});
  }
};

class CompletedPivot final : public Configured<PivotReplacement, CompletedPivotOptions> {
 public:
  using Configured::Configured;

  Block replace(const Pivot& pivot, Notes& /*notes*/) const override {
    if (options().alpha == 0) throw PivotError("pivot.alpha is 0, so the pivot is singular");
    Vector added = pivot.matrix ? pivot.matrix->diagonal() : Vector(pivot.field->size, 0.0);
    assign(added, [&](Index i) { return added[i] == 0 ? options().alpha : 0; });
    return sum(std::array<Block, 2>{pivot.matrix, pivot.backend->from_local(diagonal_csr(added))});
  }
};

}  // namespace

SchurUpdatePtr attached_update(AttachedOptions options) {
  return std::make_shared<AttachedUpdate>(std::move(options));
}

PivotReplacementPtr attached_pivot(AttachedOptions options) {
  return std::make_shared<AttachedPivot>(std::move(options));
}

PivotReplacementPtr identity_pivot(IdentityPivotOptions options) {
  return std::make_shared<IdentityPivot>(options);
}

PivotReplacementPtr completed_pivot(CompletedPivotOptions options) {
  return std::make_shared<CompletedPivot>(options);
}

}  // namespace unweave

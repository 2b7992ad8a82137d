#include "unweave/strategies/reduction/completed_pivot.hpp"

#include <array>

#include "framework/src/algebra/vector_kernels.hpp"
#include "framework/src/system/block_algebra.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave {
namespace {

class CompletedPivot final : public Configured<PivotReplacement, CompletedOptions> {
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

PivotReplacementPtr completed_pivot(CompletedOptions options) {
  return std::make_shared<CompletedPivot>(options);
}

}  // namespace unweave

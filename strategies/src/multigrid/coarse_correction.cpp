#include "unweave/strategies/multigrid/coarse_correction.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <fmt/format.h>

#include "strategies/src/multigrid/near_null_space.hpp"
#include "strategies/src/multigrid/strength.hpp"
#include "strategies/src/relaxation/composed.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/strategies/partition/partitions.hpp"

namespace unweave {
namespace multigrid {
namespace {

/// An orthonormal basis of the near-null vectors on each part of this process's rows.
Csr piecewise_modes(const Pivot& pivot, int part_rows) {
  const Field& field = *pivot.field;
  const std::vector<int> part_of_row =
      metis({.parts = std::max(1, field.size / part_rows)})->parts(field, pivot.matrix);
  const Nodes rows = nodes_of_sizes(std::vector<Index>(field.size, 1));
  const LocalBases bases =
      local_bases(near_null_space(field), free_unknowns(level_matrix(pivot.matrix->local())), rows,
                  aggregates_of(part_of_row));
  const Buffer<Index>& starts = bases.coarse_nodes.starts;
  return build_csr(field.size, starts.back(), [&] {
    return [&](Index row, RowSink& sink) {
      const Index first = starts[part_of_row[row]];
      for (Index column = first; column < starts[part_of_row[row] + 1]; ++column) {
        if (const double value = bases.basis[row][column - first]; value != 0) {
          sink.push(column, value);
        }
      }
    };
  });
}

/// q(inv(D) A) Z, for the polynomial with q(0) = 1 that makes x q(x)^2 least on [0, 1] (Vanek and
/// Brezina, "Nearly optimal convergence result for multigrid with aggressive coarsening and
/// polynomial smoothing", 2013). D holds the sums of magnitudes, which keeps the spectrum there.
Block smoothed(Block z, const Block& a, int degree) {
  const Backend& backend = base_matrix(a).backend();
  const Vector diagonal = diagonal_of(a);
  const Vector sums = row_sums(a, {.of = RowSums::Of::magnitudes});
  const Block weights =
      diagonal_block(backend, tabulate(a.rows(), [&](Index i) {
                       return sums[i] > 0 ? std::copysign(1 / sums[i], diagonal[i]) : 0;
                     }));
  for (int k = degree; k > 0; --k) {
    const double root = std::pow(std::sin(k * std::numbers::pi / (2 * degree + 1)), 2);
    z = z - 1 / root * weights * (a * z);
  }
  return z;
}

/// x = inner b + Z coarse Z' b, where `inner` may be null.
OperatorPtr coarse_corrected(const OperatorPtr& inner, const MatrixPtr& basis,
                             const OperatorPtr& coarse) {
  auto apply = [=, coarse_b = Vector(coarse->rows()), coarse_x = Vector(coarse->rows())](
                   ConstSpan b, Span x) mutable {
    basis->apply_transposed(b, coarse_b);
    coarse->apply(coarse_b, coarse_x);
    if (!inner) return basis->apply(coarse_x, x);
    inner->apply(b, x);
    basis->apply_add(1, coarse_x, x);
  };
  return composed(basis->rows(),
                  {.inner = {inner, coarse}, .transfers = {basis}, .keeps_symmetry = true},
                  std::move(apply));
}

class CoarseCorrection final : public Configured<InnerSolver, CoarseCorrectionOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override {
    PivotNeeds needs;
    if (options().inner) needs.include(options().inner->needs());
    return needs;
  }

  void require_available(const Backend& backend) const override {
    if (options().inner) options().inner->require_available(backend);
  }

  OperatorPtr build(const Pivot& pivot, const Operator* previous, Notes& notes) const override {
    if (!options().coarse) throw RecipeError("coarse is not set; expected an inner solver");
    const Block a = pivot.matrix;
    const MatrixPtr basis =
        smoothed(pivot.backend->from_local(piecewise_modes(pivot, options().part_rows)), a,
                 options().smoothing)
            .matrix();
    const MatrixPtr coarse = (Block(basis).transposed() * (a * basis)).matrix();
    notes.push_back(
        fmt::format("a coarse space of {} vectors",
                    global_sum(*pivot.backend, coarse->rows(), [](Index) { return 1.0; })));
    const OperatorPtr inner =
        options().inner ? options().inner->invert(pivot, Composed::inside(previous), notes)
                        : nullptr;
    return coarse_corrected(inner, basis,
                            options().coarse->invert(make_pivot(coarse), nullptr, notes));
  }
};

}  // namespace
}  // namespace multigrid

void CoarseCorrectionOptions::declare(OptionList& list) {
  list.integer("part_rows", part_rows, {1}, "The rows of a part, which has a few coarse vectors.");
  list.integer("smoothing", smoothing, {0, 20}, "The Jacobi steps that smooth each coarse vector.");
  list.strategy("coarse", coarse, "The solver for the coarse matrix.");
  list.strategy("inner", inner, "The one-level solver that the correction is added to, if any.");
}

InnerSolverPtr coarse_correction(CoarseCorrectionOptions options) {
  return std::make_shared<multigrid::CoarseCorrection>(std::move(options));
}

}  // namespace unweave

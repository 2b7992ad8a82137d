#include "strategies/src/composite/nesting.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"
#include "unweave/framework/system/block_algebra.hpp"
#include "unweave/strategies/composite/composite.hpp"

namespace unweave {
namespace {

/// The diagonal, and the entries whose sign is opposite to that of their row's diagonal entry.
MatrixPtr without_like_signs(const MatrixPtr& a) {
  const Backend& backend = a->backend();
  const Vector diagonal = a->diagonal();
  const auto around = backend.neighbourhood(a, {a}, 0);
  const Csr& rows = around->seed(0);
  const Block opposite = around->assemble(build_csr(rows.rows, rows.cols, [&] {
    return [&](Index row, RowSink& sink) {
      for (Offset k = rows.offsets[row]; k < rows.offsets[row + 1]; ++k) {
        if (rows.values[k] * diagonal[row] < 0) sink.push(rows.columns[k], rows.values[k]);
      }
    };
  }));
  return (opposite + diagonal_block(backend, diagonal)).matrix();
}

class MMatrix final : public Configured<InnerSolver, MMatrixOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override {
    PivotNeeds needs;
    needs.include(required(options().inner).needs());
    return needs;
  }

  void require_available(const Backend& backend) const override {
    required(options().inner).require_available(backend);
  }

  OperatorPtr build(const Pivot& pivot, const Operator* previous, Notes& notes) const override {
    Pivot replaced = pivot;
    replaced.action = replaced.matrix = without_like_signs(pivot.matrix);
    return required(options().inner).invert(replaced, previous, notes);
  }
};

}  // namespace

void MMatrixOptions::declare(OptionList& list) {
  list.strategy("inner", inner, "The solver for the pivot without its positive couplings.");
}

InnerSolverPtr m_matrix(MMatrixOptions options) {
  return std::make_shared<MMatrix>(std::move(options));
}

}  // namespace unweave

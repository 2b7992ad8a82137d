#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/strategies/detail/relaxation/diagonal_inverse.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/reduction/schur_updates.hpp"

namespace unweave {
namespace {

/// -lower inv(pivot) upper, in the columns where `wanted` is not zero.
Block dense_term(const Elimination& elimination, ConstSpan wanted, Notes& notes) {
  const OperatorPtr inverse = direct()->invert(elimination.pivot, nullptr, notes);
  const OperatorPtr lower = elimination.lower.action();
  const OperatorPtr upper = elimination.upper.action();
  Vector column(inverse->cols());
  Vector solved(inverse->rows());
  const auto apply = [&](ConstSpan x, Span y) {
    upper->apply(x, column);
    inverse->apply(column, solved);
    lower->apply(solved, y);
    scale(-1, y);
  };
  return elimination.pivot.backend->form(*make_operator(lower->rows(), upper->cols(), apply),
                                         wanted);
}

class ExactUpdate final : public Configured<SchurUpdate, ExactOptions> {
 public:
  using Configured::Configured;

  Block term(const Elimination& elimination, Notes& notes) const override {
    const Matrix& pivot = *elimination.pivot.matrix;
    const Backend& backend = pivot.backend();
    auto inverse = sparse_inverse(elimination.pivot);
    if (!anywhere(backend, !inverse || pivot.local().entries() != pivot.entries())) {
      const Block sparse = backend.from_local(std::move(*inverse));
      return product(product(elimination.lower, sparse), elimination.upper).scaled(-1);
    }
    const Offset rows = std::max(global_count(backend, pivot.rows()),
                                 global_count(backend, elimination.lower.rows()));
    const Vector sizes = row_sums(elimination.upper.transposed(), {.of = RowSums::Of::magnitudes});
    const Offset columns = global_count(
        backend, std::count_if(sizes.begin(), sizes.end(), [](double s) { return s > 0; }));
    if (static_cast<double>(rows) * static_cast<double>(columns) > options().max_entries) {
      throw LimitError(
          fmt::format("the exact Schur update needs a dense {} x {} block, and schur.max_entries "
                      "is {:g}; it is "
                      "meant for small systems, so choose an approximate update",
                      rows, columns, options().max_entries));
    }
    return dense_term(elimination, sizes, notes);
  }

 private:
  /// Nothing unless the pivot is block diagonal. One that is singular by its field's null space is
  /// left to the direct solver, which has a pseudo-inverse for it.
  std::optional<Csr> sparse_inverse(const Pivot& pivot) const {
    try {
      return inverse_if_block_diagonal(pivot.matrix->local(), options().max_block);
    } catch (const PivotError&) {
      if (pivot.field->null_space.empty()) throw;
      return std::nullopt;
    }
  }
};

}  // namespace

SchurUpdatePtr exact(ExactOptions options) { return std::make_shared<ExactUpdate>(options); }

}  // namespace unweave

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "framework/src/algebra/vector_kernels.hpp"
#include "framework/src/native/csr_algebra.hpp"
#include "framework/src/native/csr_builder.hpp"
#include "framework/src/system/block_algebra.hpp"
#include "strategies/src/relaxation/diagonal_inverse.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/reduction/schur_updates.hpp"

namespace unweave {
namespace {

/// -lower inv(pivot) upper, one column at a time.
Block dense_term(const Elimination& elimination, Notes& notes) {
  const OperatorPtr inverse = direct()->build(elimination.pivot, nullptr, notes);
  const OperatorPtr lower = elimination.lower.action();
  const MatrixPtr upper_columns = elimination.upper.transposed().matrix();
  const Csr& columns = upper_columns->local();
  Vector column(inverse->cols(), 0.0);
  Vector solved(inverse->rows());
  Vector image(lower->rows());
  Csr result{.rows = columns.rows, .cols = lower->rows()};
  for (Index j = 0; j < columns.rows; ++j) {
    if (columns.length(j) > 0) {
      for (Index k = 0; k < columns.length(j); ++k) {
        column[columns.columns_of(j)[k]] = columns.values_of(j)[k];
      }
      inverse->apply(column, solved);
      lower->apply(solved, image);
      for (const Index row : columns.columns_of(j)) column[row] = 0;
      for (Index i = 0; i < result.cols; ++i) {
        if (image[i] == 0) continue;
        result.columns.push_back(i);
        result.values.push_back(-image[i]);
      }
    }
    result.offsets.push_back(std::ssize(result.values));
  }
  return elimination.pivot.backend->from_local(transpose(result));
}

class ExactUpdate final : public Configured<SchurUpdate, ExactOptions> {
 public:
  using Configured::Configured;

  Block term(const Elimination& elimination, Notes& notes) const override {
    const Matrix& pivot = *elimination.pivot.matrix;
    const Backend& backend = pivot.backend();
    auto inverse = inverse_if_block_diagonal(pivot.local(), options().max_block);
    if (!anywhere(backend, !inverse || pivot.local().entries() != pivot.entries())) {
      const Block sparse = backend.from_local(std::move(*inverse));
      return product(product(elimination.lower, sparse), elimination.upper).scaled(-1);
    }
    if (&backend != &native_backend()) {
      throw RecipeError("on this back end the exact Schur update needs a block diagonal pivot");
    }
    const Index rows = std::max(pivot.rows(), elimination.lower.rows());
    const Vector sizes = row_sums(elimination.upper.transposed(), {.of = RowSums::Of::magnitudes});
    const auto columns = std::count_if(sizes.begin(), sizes.end(), [](double s) { return s > 0; });
    if (static_cast<double>(rows) * static_cast<double>(columns) > options().max_entries) {
      throw LimitError(
          fmt::format("the exact Schur update needs a dense {} x {} block, and schur.max_entries "
                      "is {:g}; it is "
                      "meant for small systems, so choose an approximate update",
                      rows, columns, options().max_entries));
    }
    return dense_term(elimination, notes);
  }
};

}  // namespace

SchurUpdatePtr exact(ExactOptions options) { return std::make_shared<ExactUpdate>(options); }

}  // namespace unweave

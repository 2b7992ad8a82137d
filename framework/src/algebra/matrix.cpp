#include "unweave/framework/algebra/matrix.hpp"

#include <cmath>

#include <fmt/format.h>

#include "framework/src/algebra/proportion.hpp"
#include "unweave/framework/algebra/backend.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {

void Matrix::apply_transposed_add(double alpha, ConstSpan x, Span y) const {
  if (std::ssize(x) != rows() || std::ssize(y) != cols()) {
    throw InputError(
        fmt::format("the transpose of a {} x {} matrix was given {} entries, and {} for the result",
                    rows(), cols(), x.size(), y.size()));
  }
  do_apply_transposed_add(alpha, x, y);
}

void Matrix::do_apply_transposed(ConstSpan x, Span y) const {
  fill(y, 0);
  do_apply_transposed_add(1, x, y);
}

Vector Matrix::kept_row_sums(const RowSums& sums) const {
  if (anywhere(backend(), !sums.weights.empty())) return row_sums(sums);
  return memo_.answer(
      [&] { return row_sums(sums); },
      {static_cast<double>(sums.of), sums.skip_diagonal ? 1.0 : 0.0, sums.transposed ? 1.0 : 0.0});
}

bool Matrix::is_symmetric() const {
  return memo_.answer([&] { return proportion({this, false}, {this, true}).value_or(0) > 0; });
}

}  // namespace unweave

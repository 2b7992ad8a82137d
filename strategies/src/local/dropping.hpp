#pragma once

#include "unweave/framework/algebra/backend.hpp"

namespace unweave {

/// The matrix without the entries below `drop` times the geometric mean of their row's and their
/// column's Euclidean norms, so a symmetric matrix stays symmetric. A block `on_diagonal` keeps its
/// diagonal, which takes up what each row loses.
MatrixPtr drop_small_entries(const MatrixPtr& matrix, double drop, bool on_diagonal);

}  // namespace unweave

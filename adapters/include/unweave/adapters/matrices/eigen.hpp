// Eigen's matrices and vectors. <unweave/unweave.hpp> leaves this header out, for the sake of
// compile times.
#pragma once

#include <cstddef>
#include <span>
#include <type_traits>

#include <Eigen/SparseCore>

#include "unweave/adapters/matrices/csr_arrays.hpp"

namespace unweave {

/// A copy of a sparse matrix or expression of doubles, in either storage order, compressed or not.
template <class Derived>
Csr csr_from_eigen(const Eigen::SparseMatrixBase<Derived>& matrix) {
  using Stored = std::conditional_t<sizeof(typename Derived::StorageIndex) <= sizeof(std::int32_t),
                                    std::int32_t, std::int64_t>;
  using ByRows = Eigen::SparseMatrix<double, Eigen::RowMajor, Stored>;
  const auto from_compressed = [](const ByRows& rows) {
    const auto entries = static_cast<std::size_t>(rows.nonZeros());
    return csr_from_arrays(
        {.rows = rows.rows(),
         .cols = rows.cols(),
         .offsets = std::span(rows.outerIndexPtr(), static_cast<std::size_t>(rows.rows()) + 1),
         .columns = std::span(rows.innerIndexPtr(), entries),
         .values = ConstSpan(rows.valuePtr(), entries)});
  };
  if constexpr (std::is_same_v<Derived, ByRows>) {
    if (matrix.derived().isCompressed()) return from_compressed(matrix.derived());
  }
  ByRows copy = matrix.derived();
  copy.makeCompressed();
  return from_compressed(copy);
}

/// A vector as `Solver::solve` takes it. Nothing is copied.
inline Span as_span(Eigen::VectorXd& x) { return {x.data(), static_cast<std::size_t>(x.size())}; }
/// The same for a right-hand side.
inline ConstSpan as_span(const Eigen::VectorXd& x) {
  return {x.data(), static_cast<std::size_t>(x.size())};
}

}  // namespace unweave

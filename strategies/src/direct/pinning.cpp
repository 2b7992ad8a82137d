#include "strategies/src/direct/pinning.hpp"

#include <cmath>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave {
namespace {

/// Whether the terms of each row of A x cancel. A merged pivot mixes units, so no row or column may
/// be measured by another, as a test of one block against its norm would do.
bool cancels_in_every_row(const Csr& a, ConstSpan x) {
  // An entry that is rounding noise itself must not decide for its row.
  const double noise = 1e-4 * max_norm(native_backend(), x);
  for (Index row = 0; row < a.rows; ++row) {
    double sum = 0;
    double magnitude = 0;
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      sum += a.values[k] * x[a.columns[k]];
      magnitude += std::abs(a.values[k]) * std::max(std::abs(x[a.columns[k]]), noise);
    }
    if (std::abs(sum) > 1e-11 * magnitude) return false;
  }
  return true;
}

}  // namespace

Subspace annihilated_by(const Csr& a, const std::vector<std::vector<double>>& candidates) {
  Subspace basis(native_backend(), a.rows);
  for (const auto& candidate : candidates) {
    if (cancels_in_every_row(a, candidate)) basis.include(candidate);
  }
  return basis;
}

std::vector<Index> rows_to_pin(const Subspace& null_space) {
  // Gaussian elimination on the vectors, with partial pivoting.
  std::vector<Vector> vectors(null_space.dimension());
  for (int k = 0; k < null_space.dimension(); ++k) vectors[k] = null_space.vector(k);
  std::vector<Index> rows;
  for (auto vector = vectors.begin(); vector != vectors.end(); ++vector) {
    const Index row = rows.emplace_back(position_of_largest(*vector));
    for (auto later = vector + 1; later != vectors.end(); ++later) {
      axpy(-(*later)[row] / (*vector)[row], *vector, *later);
    }
  }
  return rows;
}

Csr with_pins(Csr a, const std::vector<Index>& rows) {
  if (rows.empty()) return a;
  std::vector<Triplet> entries;
  entries.reserve(rows.size());
  for (const Index row : rows) entries.push_back({row, row, a.at(row, row) < 0 ? -1.0 : 1.0});
  const Csr pins = csr_from_triplets(a.rows, a.cols, entries);
  return add(std::array{CsrTerm{1, &a}, CsrTerm{1, &pins}});
}

Index position_of_largest(ConstSpan x) {
  const auto smaller = [](double a, double b) { return std::abs(a) < std::abs(b); };
  return static_cast<Index>(std::max_element(x.begin(), x.end(), smaller) - x.begin());
}

}  // namespace unweave

// The SuiteSparse factorisations behind one interface. They scale nothing, and notice only a pivot
// that is exactly zero or, for Cholesky, not positive.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "unweave/framework/algebra/csr.hpp"

namespace unweave {

class SparseFactors {
 public:
  SparseFactors() = default;
  virtual ~SparseFactors() = default;
  SparseFactors(const SparseFactors&) = delete;
  SparseFactors& operator=(const SparseFactors&) = delete;

  /// x = inv(A) b. Only the first call allocates.
  virtual void solve(ConstSpan b, Span x) const = 0;
  virtual void solve_transposed(ConstSpan b, Span x) const = 0;

  virtual Offset entries() const = 0;
};

/// The factors or, if they are null, the row at which the elimination broke down.
struct Factorised {
  std::unique_ptr<SparseFactors> factors;
  Index failed_row = 0;
};

/// A pattern in SuiteSparse's 64-bit indices. Read by columns, it is that of the transpose.
struct WidePattern {
  explicit WidePattern(const Csr& a)
      : offsets(a.offsets.begin(), a.offsets.end()), columns(a.columns.begin(), a.columns.end()) {}

  bool matches(const Csr& a) const {
    return std::equal(offsets.begin(), offsets.end(), a.offsets.begin(), a.offsets.end()) &&
           std::equal(columns.begin(), columns.end(), a.columns.begin(), a.columns.end());
  }

  std::vector<Offset> offsets;
  std::vector<Offset> columns;
};

/// Both share the symbolic phase of `previous`, which may be null, if it is of their kind and has
/// this pattern. They throw a LimitError, before the numeric phase, if the factors cannot fit.
Factorised cholesky_factors(const Csr& a, const SparseFactors* previous);
Factorised lu_factors(const Csr& a, const SparseFactors* previous);

}  // namespace unweave

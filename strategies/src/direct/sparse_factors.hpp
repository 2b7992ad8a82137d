// The libraries' factorisations behind one interface. They expect an equilibrated matrix, and
// notice only a pivot that is next to zero or, for Cholesky, not positive.
#pragma once

#include <algorithm>
#include <memory>
#include <string_view>
#include <vector>

#include "unweave/framework/algebra/csr.hpp"

namespace unweave {

class SparseFactors {
 public:
  SparseFactors() = default;
  virtual ~SparseFactors() = default;
  SparseFactors(const SparseFactors&) = delete;
  SparseFactors& operator=(const SparseFactors&) = delete;

  /// x = inv(A) b. Only the first call allocates, except in MUMPS.
  virtual void solve(ConstSpan b, Span x) const = 0;
  virtual void solve_transposed(ConstSpan b, Span x) const = 0;

  virtual Offset entries() const = 0;

  /// Whether null pivots were skipped, so that it is only a generalised inverse.
  virtual bool is_deficient() const { return false; }

  /// The negative eigenvalues of a symmetric matrix, where the factors tell.
  virtual Index negative_pivots() const { return 0; }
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

struct FactorOptions {
  double most_bytes = 0;           ///< Or 0 for what the process can have.
  bool is_symmetric = false;       ///< Then only the lower triangle is read, for L D L'.
  bool is_single = false;          ///< Whether to factorise in single precision.
  bool skips_null_pivots = false;  ///< Whether a singular matrix gets a generalised inverse.
  double null_pivot = 0;           ///< As in DirectOptions.
};

/// Throws a LimitError about `what` if it needs more than the options allow.
void require_room(double bytes, const FactorOptions& options, std::string_view what);

/// Each shares what it can of the analysis of `previous`, which may be null, if that is of its kind
/// and has this pattern. They throw a LimitError, before the numeric phase, if the factors cannot
/// fit. A build without GPL parts has only the last.
Factorised cholmod_factors(const Csr& a, FactorOptions options, const SparseFactors* previous);
Factorised umfpack_factors(const Csr& a, const SparseFactors* previous);
Factorised mumps_factors(const Csr& a, FactorOptions options, const SparseFactors* previous);

/// The operations of a factorisation in double precision that take as long as METIS's ordering.
inline double dissection_flops(double rows, double entries) {
  return 1.2e5 * rows + 1.5e3 * entries;
}

}  // namespace unweave

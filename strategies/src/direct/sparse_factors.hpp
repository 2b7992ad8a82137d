// The factors of a real matrix, whether they are real or complex, and single or double.
#pragma once

#include <memory>

#include "strategies/src/direct/analysis.hpp"
#include "strategies/src/multifrontal/multifrontal.hpp"

namespace unweave {

/// How the vectors of a pivot become those of the matrix that is factorised: entry k of one of
/// these is entry `rows[k]` of the pivot's, times `factors[k]`. Complex entries count as two.
struct Embedding {
  std::vector<Index> rows;
  Vector factors;
};

class SparseFactors {
 public:
  SparseFactors() = default;
  virtual ~SparseFactors() = default;
  SparseFactors(const SparseFactors&) = delete;
  SparseFactors& operator=(const SparseFactors&) = delete;

  /// x = inv(A) b, or inv(A') b. The two may be one array.
  virtual void solve(bool transposed, ConstSpan b, Span x) const = 0;

  /// As `Operator::apply_panel`, unless the factors are complex. Returns whether it did.
  virtual bool solve_panel(double alpha, ConstSpan b, bool adds, Span x) const = 0;

  /// A complex one counts as two.
  virtual Offset entries() const = 0;

  /// The row that it names is the pivot's.
  virtual multifrontal::PivotCounts counts() const = 0;
};

std::unique_ptr<SparseFactors> sparse_factors(const multifrontal::Input& input,
                                              const multifrontal::AssemblyTree& tree,
                                              bool is_single, Embedding equations,
                                              Embedding unknowns);

}  // namespace unweave

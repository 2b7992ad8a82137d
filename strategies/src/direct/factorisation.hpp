// From a pivot to its factors: it is recognised as complex or symmetric, equilibrated, pinned,
// given a diagonal if it has none, analysed and factorised.
#pragma once

#include "strategies/src/direct/factor_kind.hpp"
#include "strategies/src/direct/sparse_factors.hpp"
#include "unweave/framework/detail/native/equilibration.hpp"
#include "unweave/strategies/inner/direct.hpp"

namespace unweave {

/// What the factorisation of the next matrix of a sequence starts from.
struct Legacy {
  Analysis analysis;
  Vector balancing_columns;  ///< The scaling of the unknowns, before it was rounded. May be empty.
};

/// That of B = inv(L) (L A R + pins) inv(R), in the terms of pinning.hpp.
struct Factorisation {
  FactorKind kind;
  PivotScaling scaling;
  Legacy legacy;
  std::unique_ptr<SparseFactors> factors;
};

/// Throws a LimitError if it does not fit in memory. `previous` may be null.
Factorisation factorise(const Pivot& pivot, const std::vector<Index>& pins,
                        const DirectOptions& options, const Legacy* previous);

}  // namespace unweave

#pragma once

#include <span>

#include "strategies/src/direct/factor_kind.hpp"
#include "strategies/src/direct/fill_estimate.hpp"
#include "unweave/framework/detail/work/work.hpp"
#include "unweave/strategies/inner/direct.hpp"

namespace unweave {

/// For a matrix of this size, whose order is known and has this fill.
Effort factorisation_effort(MatrixSize size, FillEstimate fill, FactorKind kind);

/// Of factorising the system's blocks among these fields.
Cost direct_cost(const DirectOptions& options, const BlockSystem& system,
                 std::span<const int> fields);

}  // namespace unweave

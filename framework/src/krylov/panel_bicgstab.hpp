// BiCGStab on the vectors of a panel in lockstep, so that each product and each application of the
// preconditioner serves them all. It keeps six panels however long it takes, where GMRES would keep
// two for each iteration. It only makes guesses, so a vector on which it breaks down just stops.
#pragma once

#include <array>
#include <vector>

#include "unweave/framework/algebra/operator.hpp"

namespace unweave {

/// For each vector, its residual at the start and after each application of the preconditioner.
using PanelHistory = std::array<std::vector<double>, panel_width>;

/// Improves X until |W (B - A X)| is within `goal` times |W B| in each column, or for so many
/// applications of M. It overwrites B. All rows are on this process.
PanelHistory panel_bicgstab(const Operator& a, const Operator& m, ConstSpan weights, Span b, Span x,
                            double goal, int most_applications);

}  // namespace unweave

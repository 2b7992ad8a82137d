// A coupled system is often symmetric but for the signs and the units of its fields' equations. Its
// L D L' takes half the work and the memory of an L U.
#pragma once

#include <optional>
#include <span>

#include "strategies/src/direct/equilibration.hpp"

namespace unweave {

/// An equilibration under which L A R is symmetric, if one factor for each field's equations can
/// make A so. An empty `field_of_row` stands for a single field.
std::optional<PivotScaling> symmetric_equilibration(const Csr& a, std::span<const int> field_of_row,
                                                    int most_sweeps);

}  // namespace unweave

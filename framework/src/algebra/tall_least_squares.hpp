// The c that minimises |W (b - Y c)|, for a few long columns Y that may be nearly dependent.
//
// Only the triangle R of W [Y b] = Q R is found, a few rows at a time, so the columns are read once
// and never copied. Each is damped by 1e-13 of its norm, which keeps c bounded where they are
// dependent. It costs 2 k^2 operations per row for k columns, and one global reduction.
#pragma once

#include <span>
#include <vector>

#include "unweave/framework/algebra/backend.hpp"

namespace unweave {

std::vector<double> tall_least_squares(const Backend& backend, std::span<const ConstSpan> columns,
                                       ConstSpan weights, ConstSpan b);

}  // namespace unweave

#pragma once

#include "unweave/framework/core/types.hpp"

namespace unweave {

/// Replaces the row vector r by the x for which x A = r, where A is square and stored by rows that
/// start `stride` apart. It pivots, so it takes any A. For a singular one, x is the shortest
/// least-squares solution of the equilibrated system.
void solve_least_squares(const double* matrix, Index stride, Span values);

}  // namespace unweave

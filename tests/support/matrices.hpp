#pragma once

#include <array>
#include <cstdint>

#include "unweave/framework/algebra/csr.hpp"

namespace unweave::test {

/// The 7-point Laplacian on a grid with Dirichlet sides, with a coefficient along each axis.
/// An axis with one point is left out.
Csr laplacian(std::array<Index, 3> points, std::array<double, 3> coefficients = {1, 1, 1});

/// A Laplacian whose unknowns are in a random order, so that it has no band.
Csr shuffled_laplacian(std::array<Index, 3> points);

/// A dense row and column of `border` before the matrix, with `corner` where they meet.
Csr arrow(const Csr& shaft, double border, double corner);

/// Standard normal entries.
Vector random_vector(Index size, std::uint64_t seed);

}  // namespace unweave::test

#include "strategies/src/multigrid/order_interpolation.hpp"

#include <array>
#include <cmath>
#include <numeric>

#include <gtest/gtest.h>

#include "tests/support/matrices.hpp"
#include "unweave/framework/algebra/backend.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave::test {
namespace {

using multigrid::CoarseGrid;

constexpr Index cells = 12;
constexpr Index side = 2 * cells + 1;

/// A Laplacian with the pattern of quadratic triangles or quadrilaterals on a square.
Csr quadratic_elements(bool are_triangles) {
  std::vector<Triplet> entries;
  for (Index cell = 0; cell < cells * cells; ++cell) {
    const Index corner = 2 * (cell / cells * side + cell % cells);
    for (const int half : {1, -1}) {
      std::vector<Index> nodes;
      for (Index k = 0; k < 9; ++k) {
        if (!are_triangles || half * (k / 3 - k % 3) >= 0)
          nodes.push_back(corner + k / 3 * side + k % 3);
      }
      for (const Index i : nodes) {
        for (const Index j : nodes) entries.insert(entries.end(), {{i, j, -1}, {i, i, 1}});
      }
    }
  }
  return csr_from_triplets(side * side, side * side, entries);
}

/// The largest error of interpolating a function of the place, at the rows from `first` on.
template <class Function>
double worst_error(const CoarseGrid& grid, const Function& f, Index first = 0) {
  const Vector coarse = tabulate(grid.interpolation.cols, [&](Index k) { return f(grid.rows[k]); });
  Vector fine(grid.interpolation.rows);
  native_backend().from_local(grid.interpolation)->apply(coarse, fine);
  double worst = 0;
  for (Index row = first; row < std::ssize(fine); ++row)
    worst = std::max(worst, std::abs(fine[row] - f(row)));
  return worst;
}

TEST(OrderInterpolation, KeepsLinearFunctionsOnAboutTheVertices) {
  for (const bool are_triangles : {true, false}) {
    const CoarseGrid grid = multigrid::coarsen_in_order(quadratic_elements(are_triangles));
    const auto plane = [](Index row) {
      const Index y = row / side;
      return 1.0 + 2.0 * y - 3.0 * (row % side);
    };
    EXPECT_LT(worst_error(grid, plane), 1e-12);
    // In doubt are two corners of the triangles, and the rim of the quadrilaterals.
    const Index in_doubt = are_triangles ? 12 : 16 * cells;
    EXPECT_LE(std::ssize(grid.rows), (cells + 1) * (cells + 1) + in_doubt);
  }
}

TEST(OrderInterpolation, CoarsensBesideASupportThatWasEliminated) {
  const Csr whole = quadratic_elements(true);
  std::vector<Index> places(whole.rows);
  std::iota(places.begin(), places.end(), -side);
  const Index size = whole.rows - side;
  const CoarseGrid grid = multigrid::coarsen_in_order(renumber(whole, places, size, places, size));
  EXPECT_LE(std::ssize(grid.rows), cells * (cells + 1) + 12);
  const auto height = [](Index row) {
    const Index y = row / side + 1;
    return 1.0 * y;
  };
  EXPECT_LT(worst_error(grid, height), 1e-12);
}

TEST(OrderInterpolation, LeavesLinearElementsAlone) {
  const Csr a = laplacian({9, 9, 9});
  EXPECT_EQ(std::ssize(multigrid::coarsen_in_order(a).rows), a.rows);
}

}  // namespace
}  // namespace unweave::test

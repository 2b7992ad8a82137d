#include <algorithm>
#include <map>
#include <numeric>

#include <gtest/gtest.h>

#include "physics/src/elements/elasticity.hpp"
#include "physics/src/elements/jumps.hpp"
#include "physics/src/elements/raviart_thomas.hpp"
#include "tests/physics/physics_support.hpp"
#include "tests/support/dense.hpp"
#include "tests/support/errors.hpp"
#include "tests/support/matrices.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave::test {
namespace {

Csr free_stiffness(const Mesh& mesh, LameModuli moduli = {3, 2}) {
  return stiffness_matrix(mesh, std::vector<LameModuli>(mesh.cell_count(), moduli),
                          Prescribed(mesh.coordinates().size()));
}

/// The nodal values of u_i = sum over j of gradient[i][j] x_j.
Vector linear_field(const Mesh& mesh, const std::array<Point, 3>& gradient) {
  Vector u;
  for (Index node = 0; node < mesh.node_count(); ++node) {
    const Point x = mesh.position(node);
    for (int i = 0; i < mesh.dimension(); ++i) {
      u.push_back(std::inner_product(x.begin(), x.end(), gradient[i].begin(), 0.0));
    }
  }
  return u;
}

/// How many macro-elements there are of each size.
std::map<int, int> macro_sizes(const std::vector<Index>& cells) {
  std::map<Index, int> members;
  for (const Index macro : macro_elements(grid_mesh(cells))) ++members[macro];
  std::map<int, int> sizes;
  for (const auto& entry : members) ++sizes[entry.second];
  return sizes;
}

TEST(Mesh, FindsTheFacesHoweverItsCellsAreTurned) {
  for (const int dimension : {2, 3}) {
    const Mesh mesh = with_turned_cells(distorted_grid(dimension, 3));
    EXPECT_EQ(mesh.face_count(), dimension == 2 ? 24 : 108);
    EXPECT_EQ(boundary_faces(mesh).size(), dimension == 2 ? 12U : 54U);
    double volume = 0;
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
      volume += mesh.volume(cell);
      for (int side = 0; side < mesh.sides_per_cell(); ++side) {
        const Face& face = mesh.face(mesh.faces_of(cell)[side]);
        EXPECT_TRUE(face.cell == cell ? face.side == side : face.neighbour == cell);
      }
    }
    EXPECT_NEAR(volume, 1, 1e-14);
  }
}

TEST(Mesh, NamesAnInvertedCell) {
  for (const int dimension : {2, 3}) {
    const auto pushed_in = [&](const Point& x) {
      const bool last = x[0] + x[1] + x[2] == dimension;
      return last ? Point{0.6, 0.6, 0.6} : x;
    };
    EXPECT_TRUE(
        throws<InputError>(dimension == 2 ? "cell 3 is inverted" : "cell 7 is inverted",
                           [&] { grid_mesh(std::vector<Index>(dimension, 2), pushed_in); }));
  }
}

TEST(Mesh, RefusesMalformedArrays) {
  const std::vector<double> square = {0, 0, 1, 0, 0, 1, 1, 1};
  const auto refuses = [](std::string_view words, int dimension, const std::vector<double>& x,
                          const std::vector<Index>& corners) {
    return throws<InputError>(words, [&] { return Mesh(dimension, x, corners); });
  };
  EXPECT_TRUE(refuses("dimension 4", 4, square, {0, 1, 2, 3}));
  EXPECT_TRUE(refuses("lists 3 corners", 2, square, {0, 1, 2}));
  EXPECT_TRUE(refuses("cell 0 has node 4", 2, square, {0, 1, 2, 4}));
  EXPECT_TRUE(refuses("cell 0 is inverted or degenerate", 2, square, {0, 1, 2, 2}));
  EXPECT_TRUE(
      refuses("node 4 belongs to no cell", 2, {0, 0, 1, 0, 0, 1, 1, 1, 5, 5}, {0, 1, 2, 3}));
  EXPECT_TRUE(refuses("node 3 has the coordinate nan", 2, {0, 0, 1, 0, 0, 1, 1, std::nan("")},
                      {0, 1, 2, 3}));
  EXPECT_TRUE(refuses("share a face", 2, square, {0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3}));
  EXPECT_TRUE(throws<InputError>("0 cells on an axis", [] { grid_mesh({2, 0}); }));
  EXPECT_TRUE(throws<LimitError>("32-bit", [] { grid_mesh({100'000, 100'000}); }));
}

TEST(Elasticity, GivesALinearFieldItsEnergyAndItsDilationOnDistortedCells) {
  const std::array<Point, 3> gradient = {{{0.3, 0.7, -0.2}, {-0.1, 0.5, 0.9}, {0.4, 0.6, -1.1}}};
  for (const int dimension : {2, 3}) {
    double trace = 0;
    double squares = 0;
    for (int i = 0; i < dimension; ++i) {
      trace += gradient[i][i];
      for (int j = 0; j < dimension; ++j) {
        squares += std::pow(gradient[i][j] + gradient[j][i], 2) / 4;
      }
    }
    const Mesh mesh = with_turned_cells(distorted_grid(dimension, 3));
    const Vector u = linear_field(mesh, gradient);
    const Dense energy = transposed(column(u)) * dense(free_stiffness(mesh)) * column(u);
    EXPECT_NEAR(energy(0, 0), 3 * trace * trace + 2 * 2 * squares, 1e-12);
    const Vector changes = dilations(mesh, u);
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
      EXPECT_NEAR(changes[cell], trace * mesh.volume(cell), 1e-14);
    }
  }
}

TEST(Elasticity, OnlyTheRigidMotionsCostNoEnergy) {
  for (const int dimension : {2, 3}) {
    const auto values = eigenvalues(dense(free_stiffness(distorted_grid(dimension, 2))));
    const auto is_zero = [](std::complex<double> value) { return std::abs(value) < 1e-12; };
    EXPECT_EQ(std::count_if(values.begin(), values.end(), is_zero), dimension == 2 ? 3 : 6);
  }
}

TEST(Elasticity, TheMatrixIsExactlySymmetricAndTheSameOnAnyNumberOfThreads) {
  const Mesh mesh = distorted_grid(3, 4);
  const auto on_threads = [&](int threads) {
    const ThreadScope scope(threads);
    return free_stiffness(mesh);
  };
  const Dense matrix = dense(on_threads(1));
  EXPECT_EQ(matrix.values, transposed(matrix).values);
  EXPECT_TRUE(on_threads(1) == on_threads(3));
}

TEST(Elasticity, DropsWhatCancelsToRoundingAndNothingElse) {
  const Mesh mesh = grid_mesh({3, 3, 3}, [](const Point& x) {
    return Point{7.1 + 100 * x[0], 30 * x[1], 0.7 * x[2]};
  });
  const Csr matrix = free_stiffness(mesh);
  // An inner node's x couples to the x of 27 nodes, and to the y and the z of 12 each.
  EXPECT_EQ(matrix.length(3 * (1 + 4 + 16)), 51);
  const Vector u = random_vector(matrix.rows, 1);
  Vector forces(matrix.rows, 0.0);
  add_elastic_forces(mesh, std::vector<LameModuli>(27, {3, 2}), 1, u, forces);
  EXPECT_LT(distance(dense(matrix) * column(u), column(forces)), 1e-14);
}

TEST(RaviartThomas, MatchesTheClosedFormOnABox) {
  const Mesh box = grid_mesh({1, 1, 1}, [](const Point& x) {
    return Point{2 * x[0], 3 * x[1], 5 * x[2]};
  });
  const SideMatrices masses = flux_masses(box, [](Index) {
    return Conductivity{{{7, 0, 0}, {0, 11, 0}, {0, 0, 13}}};
  });
  const Csr matrix = assemble_on_sides(box, masses);
  EXPECT_EQ(matrix.entries(), 12);
  const Point resistances = {2.0 / (7 * 15), 3.0 / (11 * 10), 5.0 / (13 * 6)};
  for (int axis = 0; axis < 3; ++axis) {
    EXPECT_NEAR(matrix.at(2 * axis, 2 * axis), resistances[axis] / 3, 1e-16);
    EXPECT_NEAR(matrix.at(2 * axis, 2 * axis + 1), -resistances[axis] / 6, 1e-16);
  }
}

TEST(MacroElements, CoverGridsOfAnyCount) {
  using Sizes = std::map<int, int>;
  EXPECT_EQ(macro_sizes({4, 6}), (Sizes{{4, 6}}));
  EXPECT_EQ(macro_sizes({5, 5}), (Sizes{{4, 1}, {6, 2}, {9, 1}}));
  EXPECT_EQ(macro_sizes({4, 2, 4}), (Sizes{{8, 4}}));
  EXPECT_EQ(macro_sizes({5, 3, 2}), (Sizes{{12, 1}, {18, 1}}));
  EXPECT_EQ(macro_sizes({4, 1, 4}), (Sizes{{4, 4}}));
  EXPECT_EQ(macro_sizes({1, 1, 5}), (Sizes{{2, 1}, {3, 1}}));
  EXPECT_EQ(macro_sizes({1, 1}), (Sizes{{1, 1}}));
}

}  // namespace
}  // namespace unweave::test
